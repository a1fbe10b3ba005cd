"""Follow what other replicas write to a shared database."""

import logging
import threading

from segseek.errors import SegseekError
from segseek.indexing.writer import IndexWriter

log = logging.getLogger(__name__)
_POLL_SECONDS = 0.2


class Replication:
    def __init__(self, writer: IndexWriter) -> None:
        self._writer = writer
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._follow, name="segseek-replication", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _follow(self) -> None:
        index, is_failing = self._writer.index, False
        while not self._stopping.wait(_POLL_SECONDS):
            before = index.generation
            try:
                index.catch_up()
            except Exception as error:
                if not is_failing:
                    log.warning(
                        "Cannot follow the database: %s", error, exc_info=not isinstance(error, SegseekError)
                    )
                is_failing = True
            else:
                is_failing = False
            if index.generation != before:
                self._writer.settle_later()
