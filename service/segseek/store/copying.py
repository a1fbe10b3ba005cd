"""Backups, and moving an index from one database to another."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from segseek.errors import ConflictError, StorageError
from segseek.store.database import Database
from segseek.store.tables import metadata, repos, state

_PAGE = 2000


def copy_database(source: Database, target: Database) -> None:
    """All or nothing, as of one moment, while the source stays in use. The target must hold no repository."""
    with _one_moment(source) as reading, target.write() as writing:
        if reading.execute(state.select()).first() is None:
            raise ConflictError(f"{source.name} holds no segseek index.")
        if writing.execute(repos.select()).first() is not None:
            raise ConflictError(f"{target.name} already holds repositories. Choose an empty database.")
        for table in reversed(metadata.sorted_tables):
            writing.execute(table.delete())
        for table in metadata.sorted_tables:
            rows = reading.execute(table.select().execution_options(yield_per=_PAGE))
            for page in rows.partitions():
                target.insert(writing, table, map(tuple, page))
        # The two go separate ways from here, and what is derived from one must not pass for the other's.
        writing.execute(state.update().values(index_id=uuid.uuid4().hex))


def check_integrity(database: Database) -> None:
    """Of a SQLite file."""
    with database.read() as connection:
        if (verdict := connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()) != "ok":
            raise StorageError(f"The database {database.name} is damaged: {verdict}")


@contextmanager
def _one_moment(database: Database) -> Iterator[sa.Connection]:
    with database.read() as connection:
        if database.is_shared:
            connection.execution_options(isolation_level="REPEATABLE READ")
        else:
            connection.exec_driver_sql("BEGIN")
        yield connection
