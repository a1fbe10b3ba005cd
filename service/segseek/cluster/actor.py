"""One shard: the same index as one machine has, over its share of the files."""

import os
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from segseek.data_folder import database_location
from segseek.indexing.local import LocalIndex
from segseek.models.model import load_model
from segseek.search.finding import Ask, Found
from segseek.search.lexical import Statistics
from segseek.settings import Settings
from segseek.store.chunks import ChunkStore
from segseek.store.database import Database
from segseek.store.records import Share


class Status(NamedTuple):
    generation: int
    chunks: int
    process_id: int


class Shard:
    """Ray calls the constructor again after a crash. It then starts from its snapshot, and reads the rest from SQL."""

    def __init__(self, settings: Settings, share: Share) -> None:
        threadpool_limits(1, "blas")
        model = load_model(settings.model, trust_remote_code=settings.trust_remote_code)
        store = ChunkStore(Database(database_location(settings)))
        folder = settings.folder / "shards" / f"{share.number}-of-{share.shares}"
        self._index = LocalIndex(folder, store, model, settings, share)

    def catch_up(self) -> Status:
        self._index.catch_up()
        return Status(self._index.generation, self._index.size, os.getpid())

    def statistics(self, terms: tuple[str, ...]) -> Statistics:
        return self._index.statistics(terms)

    def find(self, ask: Ask) -> Found:
        return self._index.find(ask)

    def checkpoint(self, if_due: bool) -> int:
        return self._index.checkpoint(if_due=if_due)

    def close(self) -> None:
        self._index.close()
