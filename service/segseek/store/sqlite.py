"""What is particular to SQLite."""

import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from segseek.errors import DiskFullError, StorageError


class Sqlite:
    is_shared = False

    def __init__(self, file: Path) -> None:
        self.name = str(file)
        self.engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(file)), pool_size=8, max_overflow=-1
        )
        sa.event.listen(self.engine, "connect", _configure)
        self._write_lock = threading.Lock()

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        with self._write_lock, self.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def insert(self, connection: sa.Connection, table: sa.Table, rows: Iterable[tuple[object, ...]]) -> None:
        if listed := list(rows):
            connection.exec_driver_sql(str(table.insert().compile(connection)), listed)

    @contextmanager
    def claim(self, name: str, wait: bool) -> Iterator[Callable[[], None] | None]:
        # The data folder's lock already keeps every other process out.
        yield lambda: None

    def explain(self, error: BaseException) -> StorageError | None:
        if type(error) not in (sqlite3.DatabaseError, sqlite3.OperationalError):
            return None
        code = getattr(error, "sqlite_errorname", "")
        if code in ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE"):
            return DiskFullError(f"Cannot write to {self.name}: the disk is full or failing ({error}).")
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            return StorageError(
                f"The database {self.name} is damaged ({error}). Bring back a backup with"
                " `segseek restore FILE`, or index the sources again in another data folder."
            )
        return StorageError(f"Cannot use the database {self.name}: {error}")


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    # The driver's own BEGIN leaves DDL outside the transaction, so `transaction` issues it instead.
    connection.isolation_level = None
    for pragma in ("page_size=16384", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
    # Without a limit, the log would stay as large as the largest write made it.
    connection.execute("PRAGMA journal_size_limit=67108864")
