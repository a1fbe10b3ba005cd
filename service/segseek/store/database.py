"""Open the database, and bring its tables to the current format."""

import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from segseek.errors import ConflictError

# The newest migration. Checking it first keeps Alembic's slow import out of an ordinary start.
FORMAT = 1


class Database:
    def __init__(self, file: Path) -> None:
        self.engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(file)), pool_size=8, max_overflow=-1
        )
        sa.event.listen(self.engine, "connect", _configure)
        self._write_lock = threading.Lock()
        try:
            self._migrate(file)
        except BaseException as error:
            self.close()
            if isinstance(error, sa.exc.DatabaseError):
                raise ConflictError(f"Cannot open the database {file}: {error.orig}") from error
            raise

    def read(self) -> sa.Connection:
        return self.engine.connect()

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction, durable when the block ends."""
        with self._write_lock, self.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    def _migrate(self, file: Path) -> None:
        with self.read() as connection:
            versioned = sa.inspect(connection).has_table("alembic_version")
            found = (
                int(connection.scalar(sa.text("SELECT version_num FROM alembic_version"))) if versioned else 0
            )
        if found > FORMAT:
            raise ConflictError(
                f"{file} has format {found}, and this segseek reads up to {FORMAT}. Upgrade segseek."
            )
        if found < FORMAT:
            from alembic import command
            from alembic.config import Config

            config = Config()
            config.set_main_option(
                "script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%")
            )
            with self.write() as connection:
                config.attributes["connection"] = connection
                command.upgrade(config, "head")


def insert_tuples(connection: sa.Connection, table: sa.Table, rows: Iterable[tuple[object, ...]]) -> None:
    """Rows in the order of the table's columns. Binding each by name would take longer than storing it."""
    if listed := list(rows):
        connection.exec_driver_sql(str(table.insert().compile(connection)), listed)


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    # The driver's own BEGIN leaves DDL outside the transaction, so `write` issues it instead.
    connection.isolation_level = None
    for pragma in ("page_size=16384", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
    # A deleted repository's space goes back to the database, and the log does not stay at its peak.
    connection.execute("PRAGMA journal_size_limit=67108864")
