"""Open the database, and bring its tables to the current format."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from segseek.errors import ConflictError, InvalidInputError, MissingExtraError
from segseek.store.sqlite import Sqlite

if TYPE_CHECKING:
    from segseek.store.postgres import Postgres

# The newest migration. Checking it first keeps Alembic's slow import out of an ordinary start.
FORMAT = 1


def locate(url: str) -> Path | sa.URL:
    """A SQLite file, or a PostgreSQL server."""
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = sa.URL.create("")
    if parsed.get_backend_name() in ("postgres", "postgresql"):
        return parsed
    if parsed.get_backend_name() == "sqlite" and parsed.database not in (None, "", ":memory:"):
        return Path(parsed.database or "").resolve()
    raise InvalidInputError(
        "The database URL must look like postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE.",
        "database_url",
    )


class Database:
    """Whatever fails for a reason outside the program is raised as a `StorageError`."""

    def __init__(self, location: Path | sa.URL) -> None:
        self._backend = Sqlite(location) if isinstance(location, Path) else _postgres(location)
        self.name, self.engine = self._backend.name, self._backend.engine
        # Whether other processes may write to it too.
        self.is_shared = self._backend.is_shared
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with self._explaining(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction, durable when the block ends."""
        with self._explaining(), self._backend.transaction() as connection:
            yield connection

    def rows(self, compiled: str, parameters: Sequence[object] | dict[str, Any]) -> list[tuple[Any, ...]]:
        """For the one query that every search makes, which SQLAlchemy's own work would double."""
        with self._explaining():
            connection = self.engine.raw_connection()
            try:
                cursor = connection.cursor()
                cursor.execute(compiled, parameters)
                return list(map(tuple, cursor.fetchall()))
            finally:
                connection.close()

    def insert(self, connection: sa.Connection, table: sa.Table, rows: Iterable[tuple[object, ...]]) -> None:
        """In bulk, with values in the order of the table's columns."""
        self._backend.insert(connection, table, rows)

    @contextmanager
    def claim(self, name: str, *, wait: bool) -> Iterator[Callable[[], None] | None]:
        """Keep other replicas from `name`. Gives None if one has it, else a call that raises once it is lost."""
        with self._explaining(), self._backend.claim(name, wait) as confirm:
            yield confirm and self._explaining()(confirm)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if explained := self._backend.explain(getattr(error, "orig", None) or error):
                raise explained from error
            raise

    def _migrate(self) -> None:
        with self.read() as connection:
            versioned = sa.inspect(connection).has_table("alembic_version")
            found = versioned and connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
        if found and not (found.isdecimal() and int(found) <= FORMAT):
            raise ConflictError(
                f"{self.name} has format {found}, and this segseek reads up to {FORMAT}. Upgrade segseek."
            )
        if int(found or 0) < FORMAT:
            from alembic import command
            from alembic.config import Config

            config = Config()
            config.set_main_option(
                "script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%")
            )
            with self.write() as connection:
                config.attributes["connection"] = connection
                command.upgrade(config, "head")


def _postgres(url: sa.URL) -> "Postgres":
    try:
        from segseek.store.postgres import Postgres
    except ImportError as error:
        raise MissingExtraError("PostgreSQL", "postgres") from error
    return Postgres(url)
