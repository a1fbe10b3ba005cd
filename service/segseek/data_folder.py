"""What must hold before a data folder is used: nobody else writes to it, and it is this model's."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import URL

from segseek.errors import BusyError, ConflictError, InvalidInputError, StorageError
from segseek.indexing.encoding import reencode
from segseek.models import BUILT_IN
from segseek.models.model import Model
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.database import Database, locate

log = logging.getLogger(__name__)


def lock_data_dir(data_dir: Path, name: str = "lock") -> FileLock:
    lock = FileLock(data_dir / name, thread_local=False)
    try:
        data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
        lock.acquire(blocking=False)
    except Timeout:
        raise BusyError(
            f"Another segseek is using the data folder {data_dir}. Stop it, or choose another folder with"
            " `--data-dir`."
        ) from None
    except OSError as error:
        raise InvalidInputError(f"Cannot use {data_dir} as the data folder: {error}", "data_dir") from error
    return lock


def database_location(settings: Settings) -> Path | URL:
    return locate(settings.database_url) if settings.database_url else settings.folder / "segseek.db"


@contextmanager
def opened_database(settings: Settings) -> Iterator[Database]:
    """With the data folder locked."""
    location = database_location(settings)
    with ExitStack() as opened:
        opened.callback(lock_data_dir(settings.folder).release)
        if isinstance(location, Path):
            if settings.database_url:
                opened.callback(lock_data_dir(location.parent, f"{location.name}.lock").release)
            # SQLite would take an emptied file for a new database, and what is left of the index would go.
            is_used = (settings.folder / "derived").exists() and not settings.database_url
            if is_used and not (location.exists() and location.stat().st_size):
                raise StorageError(
                    f"The database {location} is missing or empty, though the folder holds an index. Bring back"
                    " a backup with `segseek restore FILE`, or start afresh in another data folder."
                )
        yield opened.enter_context(closing(Database(location)))


def match_model(
    store: ChunkStore, model: Model, data_dir: Path, on_reencode: Callable[[int], None] | None
) -> None:
    state = store.initialize(model.name, model.encoder.fingerprint)
    if state.model_fingerprint == model.encoder.fingerprint:
        return
    # An upgrade may bring a new built-in model, which is quick enough to apply unasked.
    upgraded = state.model_name == model.name == BUILT_IN
    if not (on_reencode or upgraded or state.last_chunk_id == 0):
        raise ConflictError(
            f"The index in {data_dir} was made by the model {state.model_name} ({state.model_fingerprint}),"
            f" not {model.name} ({model.encoder.fingerprint}). Start with `--model {state.model_name}`, or encode"
            f" the stored chunks again: segseek reencode --model {model.name} --data-dir {data_dir}",
            "model",
        )
    log.info("Encoding the stored chunks with %s.", model.name)
    reencode(store, model, on_reencode or (lambda done: None))
