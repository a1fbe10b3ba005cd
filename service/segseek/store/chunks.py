"""Write and read files and their chunks."""

import hashlib
import uuid
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any

import sqlalchemy as sa

from segseek.store.database import Database, insert_tuples
from segseek.store.records import Change, Encoded, IndexState, Pushed, SourceFile, StoredChunk, StoredFile
from segseek.store.tables import chunks, files, repos, state, texts

_PAGE = 4000
_KEYS_A_STATEMENT = 500
_STORED = sa.select(*(chunks.c.get(name, files.c.get(name)) for name in StoredChunk._fields)).join_from(
    chunks, files
)
_BY_ID = _STORED.where(chunks.c.id.in_(sa.bindparam("ids", expanding=True)))
_CHUNK_COLUMNS = attrgetter(*chunks.c.keys())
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
            for table in (chunks, texts):
                connection.execute(
                    table.delete().where(table.c.file_id.in_(sa.select(files.c.id).where(gone)))
                )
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

    def digests(self, repo: str, keys: Sequence[str] | None = None) -> dict[str, str]:
        """Of the files as they came from the source. One that a client pushed has the digest ""."""
        digest = sa.case((files.c.pushed_over.is_(None), files.c.digest), else_="")
        query = sa.select(files.c.key, digest).where(
            files.c.repo == repo, files.c.is_snippet == sa.false(), _LIVE
        )
        with self._database.read() as connection:
            rows = connection.execute(query if keys is None else query.where(files.c.key.in_(keys)))
            return {key: digest for key, digest in rows}  # noqa: C416 - a Result has keys()

    def pushed(self, repo: str) -> dict[str, Pushed]:
        query = sa.select(files.c.key, files.c.pushed_over, files.c.added).where(
            files.c.repo == repo, files.c.pushed_over.is_not(None), _LIVE
        )
        with self._database.read() as connection:
            return {key: Pushed(over, added) for key, over, added in connection.execute(query)}

    def file(self, repo: str, key: str, *, snippet: bool = False) -> StoredFile | None:
        return self._file(files.c.repo == repo, files.c.is_snippet == snippet, files.c.key == key)

    def snippet_at(self, repo: str, path: str) -> StoredFile | None:
        named = files.c.repo == repo, files.c.is_snippet == sa.true(), files.c.path == path
        return self.file(repo, path, snippet=True) or self._file(*named)

    def _file(self, *where: sa.ColumnElement[bool]) -> StoredFile | None:
        query = sa.select(files.c.id, files.c.skip_reason).where(*where, _LIVE).limit(1)
        with self._database.read() as connection:
            row = connection.execute(query).first()
        return None if row is None else StoredFile._make(row)

    def text(self, file_id: int) -> str | None:
        with self._database.read() as connection:
            packed = connection.scalar(sa.select(texts.c.packed).where(texts.c.file_id == file_id))
        return None if packed is None else zlib.decompress(packed).decode()

    def chunks_of(self, file_id: int) -> list[StoredChunk]:
        query = _STORED.where(chunks.c.file_id == file_id).order_by(chunks.c.id)
        with self._database.read() as connection:
            return list(map(StoredChunk._make, connection.execute(query)))

    def fetch(self, ids: Sequence[int]) -> dict[int, StoredChunk]:
        with self._database.read() as connection:
            return {row[0]: StoredChunk._make(row) for row in connection.execute(_BY_ID, {"ids": ids}).all()}

    def paths(self, after: int, last: int, holding: Sequence[str]) -> list[tuple[int, str]]:
        """The id and path of the files in a range of ids whose path holds one of the texts."""
        query = sa.select(files.c.id, files.c.path).where(
            files.c.id > after,
            files.c.id <= last,
            sa.or_(*(files.c.path.contains(text, autoescape=True) for text in holding)),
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
    text_rows: list[dict[str, Any]] = []
    stored: list[StoredChunk] = []
    for file_id, file in enumerate(added, before.last_file_id + 1):
        file_rows.append(
            {name: value for name, value in vars(file).items() if name in files.c}
            | {"id": file_id, "repo": repo, "chunk_count": len(file.chunks), "added": before.generation + 1}
        )
        if file.packed_text is not None:
            text_rows.append({"file_id": file_id, "packed": file.packed_text})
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
    for table, rows in ((files, file_rows), (texts, text_rows)):
        if rows:
            connection.execute(table.insert(), rows)
    insert_tuples(connection, chunks, map(_CHUNK_COLUMNS, stored))
    return stored


def _hit_ids(repo: str, file: SourceFile) -> Iterator[str]:
    """Made from names and not from lines, so an edit elsewhere in the file leaves an id alone."""
    seen: Counter[str] = Counter()
    for chunk in file.chunks:
        seen[chunk.symbol] += 1
        name = f"{repo}\0{file.path}\0{chunk.symbol}\0{seen[chunk.symbol]}"
        yield file.key if file.is_snippet else hashlib.blake2b(name.encode(), digest_size=10).hexdigest()
