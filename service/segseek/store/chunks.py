"""Write and read files and their chunks."""

import hashlib
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from segseek.store.database import Database
from segseek.store.records import Change, Encoded, IndexState, SourceFile, StoredChunk
from segseek.store.tables import chunks, files, repos, state

_PAGE = 4000
_KEYS_A_STATEMENT = 500
_STORED = sa.select(*(chunks.c.get(name, files.c.get(name)) for name in StoredChunk._fields)).join_from(
    chunks, files
)
_BY_ID = _STORED.where(chunks.c.id.in_(sa.bindparam("ids", expanding=True)))
_LIVE = files.c.removed.is_(None)


class ChunkStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def initialize(self, model_name: str, model_fingerprint: str) -> IndexState:
        """Give a new database to this model. An existing one is left as it is."""
        with self._database.write() as connection:
            if connection.execute(state.select()).first() is None:
                first = IndexState(uuid.uuid4().hex, 0, 0, 0, 0, model_name, model_fingerprint)
                connection.execute(state.insert(), vars(first))
            return _state(connection)

    def state(self) -> IndexState:
        with self._database.read() as connection:
            return _state(connection)

    def write(
        self,
        repo: str,
        added: Sequence[SourceFile],
        encoded: Iterable[Encoded],
        removed: Sequence[str] = (),
        *,
        snippets: bool = False,
    ) -> Change:
        """Replace `added` and drop the keys in `removed`, all or nothing. `encoded` follows the chunks."""
        with self._database.write() as connection:
            before = _state(connection)
            generation = before.generation + 1
            keys = [*removed, *(file.key for file in added)]
            removed_ids = []
            for at in range(0, len(keys), _KEYS_A_STATEMENT):
                named = files.c.key.in_(keys[at : at + _KEYS_A_STATEMENT])
                removed_ids += _remove(connection, generation, repo, files.c.is_snippet == snippets, named)
            stored = _insert(connection, before, repo, added, iter(encoded))
            connection.execute(
                state.update().values(
                    generation=generation,
                    last_file_id=before.last_file_id + len(added),
                    last_chunk_id=before.last_chunk_id + len(stored),
                )
            )
        return Change(generation, stored, removed_ids)

    def remove_repo(self, repo: str) -> Change:
        with self._database.write() as connection:
            generation = _state(connection).generation + 1
            removed_ids = _remove(connection, generation, repo)
            connection.execute(repos.delete().where(repos.c.name == repo))
            connection.execute(state.update().values(generation=generation))
        return Change(generation, [], removed_ids)

    def purge(self, generation: int) -> None:
        """Delete the rows that no snapshot from `generation` on can see."""
        gone = files.c.removed <= generation
        with self._database.write() as connection:
            connection.execute(chunks.delete().where(chunks.c.file_id.in_(sa.select(files.c.id).where(gone))))
            if connection.execute(files.delete().where(gone)).rowcount:
                connection.execute(state.update().values(purged_generation=generation))

    def replace_vectors(
        self, pages: Iterable[Iterable[tuple[int, Encoded]]], model_name: str, model_fingerprint: str
    ) -> None:
        """One transaction, so that an interruption leaves the old model's index whole."""
        update = chunks.update().where(chunks.c.id == sa.bindparam("chunk"))
        with self._database.write() as connection:
            for page in pages:
                connection.execute(update, [{"chunk": chunk, **new._asdict()} for chunk, new in page])
            # A new index id orphans everything that was derived from the old vectors.
            connection.execute(
                state.update().values(
                    index_id=uuid.uuid4().hex, model_name=model_name, model_fingerprint=model_fingerprint
                )
            )

    def digests(self, repo: str) -> dict[str, str]:
        query = sa.select(files.c.key, files.c.digest).where(files.c.repo == repo, ~files.c.is_snippet, _LIVE)
        with self._database.read() as connection:
            return {key: digest for key, digest in connection.execute(query)}  # noqa: C416 - a Result has keys()

    def has_snippet(self, repo: str, key: str) -> bool:
        query = sa.select(files.c.id).where(
            files.c.repo == repo, files.c.is_snippet, files.c.key == key, _LIVE
        )
        with self._database.read() as connection:
            return connection.scalar(query) is not None

    def fetch(self, ids: Sequence[int]) -> dict[int, StoredChunk]:
        with self._database.read() as connection:
            return {row[0]: StoredChunk._make(row) for row in connection.execute(_BY_ID, {"ids": ids}).all()}

    def paths(self, generation: int) -> Sequence[tuple[int, str]]:
        """The id and path of each file that a snapshot of `generation` sees."""
        query = sa.select(files.c.id, files.c.path).where(
            files.c.added <= generation, _LIVE | (files.c.removed > generation), files.c.chunk_count > 0
        )
        with self._database.read() as connection:
            return [(file_id, path) for file_id, path in connection.execute(query)]

    def files_touched_since(self, generation: int) -> list[int]:
        """Files added or removed after `generation`."""
        query = sa.union(
            *(sa.select(files.c.id).where(files.c[n] > generation) for n in ("added", "removed"))
        )
        with self._database.read() as connection:
            return list(connection.scalars(query))

    def chunks_added_since(self, generation: int) -> Iterator[list[StoredChunk]]:
        """Pages of live chunks, in order of id."""
        first_file = sa.select(sa.func.min(files.c.id)).where(files.c.added > generation).scalar_subquery()
        first_chunk = sa.select(chunks.c.id).where(chunks.c.file_id >= first_file)
        with self._database.read() as connection:
            start = connection.scalar(first_chunk.order_by(chunks.c.file_id, chunks.c.id).limit(1))
            while start is not None:
                query = _STORED.where(chunks.c.id >= start, _LIVE).order_by(chunks.c.id).limit(_PAGE)
                page = [StoredChunk._make(row) for row in connection.execute(query).all()]
                if not page:
                    return
                yield page
                start = page[-1].id + 1


def _state(connection: sa.Connection) -> IndexState:
    return IndexState(**connection.execute(state.select()).mappings().one())


def _remove(
    connection: sa.Connection, generation: int, repo: str, *where: sa.ColumnElement[bool]
) -> list[int]:
    update = files.update().where(files.c.repo == repo, _LIVE, *where).values(removed=generation)
    return list(connection.scalars(update.returning(files.c.id)))


def _insert(
    connection: sa.Connection,
    before: IndexState,
    repo: str,
    added: Sequence[SourceFile],
    encoded: Iterator[Encoded],
) -> list[StoredChunk]:
    file_rows: list[dict[str, Any]] = []
    stored: list[StoredChunk] = []
    for file_id, file in enumerate(added, before.last_file_id + 1):
        file_rows.append(
            {name: value for name, value in vars(file).items() if name != "chunks"}
            | {"id": file_id, "repo": repo, "chunk_count": len(file.chunks), "added": before.generation + 1}
        )
        about_file = (file_id, repo, file.path, file.language, file.role, file.is_snippet)
        for chunk, hit_id in zip(file.chunks, _hit_ids(repo, file), strict=True):
            about_chunk = (
                hit_id,
                chunk.kind.value,
                chunk.symbol,
                chunk.summary,
                chunk.start_line,
                chunk.end_line,
            )
            chunk_id = before.last_chunk_id + 1 + len(stored)
            stored.append(StoredChunk(chunk_id, *about_file, *about_chunk, *next(encoded), chunk.code))
    if file_rows:
        connection.execute(files.insert(), file_rows)
    if stored:
        connection.execute(chunks.insert(), [chunk._asdict() for chunk in stored])
    return stored


def _hit_ids(repo: str, file: SourceFile) -> Iterator[str]:
    """Made from names and not from lines, so an edit elsewhere in the file leaves an id alone."""
    seen: Counter[str] = Counter()
    for chunk in file.chunks:
        seen[chunk.symbol] += 1
        name = f"{repo}\0{file.path}\0{chunk.symbol}\0{seen[chunk.symbol]}"
        yield file.key if file.is_snippet else hashlib.blake2b(name.encode(), digest_size=10).hexdigest()
