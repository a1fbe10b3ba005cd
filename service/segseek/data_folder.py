"""What must hold before a data folder is used: nobody else writes to it, and it is this model's."""

import logging
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock, Timeout

from segseek.errors import ConflictError, InvalidInputError
from segseek.indexing.encoding import reencode
from segseek.models import BUILT_IN
from segseek.models.model import Model
from segseek.store.chunks import ChunkStore

log = logging.getLogger(__name__)


class BusyError(ConflictError):
    """Another process has the data folder open."""


def lock_data_dir(data_dir: Path) -> FileLock:
    lock = FileLock(data_dir / "lock", thread_local=False)
    try:
        data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
        lock.acquire(blocking=False)
    except Timeout:
        raise BusyError(
            f"Another segseek is using the data folder {data_dir}. Search through it with"
            " `--server URL`, stop it, or choose another folder with `--data-dir`."
        ) from None
    except OSError as error:
        raise InvalidInputError(f"Cannot use {data_dir} as the data folder: {error}", "data_dir") from error
    return lock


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
