"""Save what is derived from SQL, and tell on the next start whether it can still be used."""

import logging
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from segseek.indexing.array_file import DamagedFileError, read_arrays, write_arrays
from segseek.store.records import IndexState

log = logging.getLogger(__name__)


class Checkpoint:
    """`recipe` is whatever decides the derived data, other than the SQL rows themselves."""

    def __init__(self, path: Path, index_id: str, recipe: list[Any]) -> None:
        self._path = path
        self._identity = [index_id, *recipe]

    def save(
        self, generation: int, header: dict[str, Any], arrays: dict[str, NDArray[Any]], spare: float = 0.0
    ) -> None:
        write_arrays(
            self._path, {**header, "identity": self._identity, "generation": generation}, arrays, spare
        )

    def load(self, state: IndexState) -> tuple[dict[str, Any], dict[str, NDArray[Any]]] | None:
        """None when there is nothing that SQL can catch up, and the caller must rebuild."""
        try:
            header, arrays = read_arrays(self._path)
        except FileNotFoundError:
            return None
        except DamagedFileError as error:
            log.warning("%s. Rebuilding it from the database.", error)
            return None
        if (
            header["identity"] == self._identity
            and state.purged_generation <= header["generation"] <= state.generation
        ):
            return header, arrays
        # Left in place, a file that is ahead of a restored database would look current later on.
        self._path.unlink()
        return None
