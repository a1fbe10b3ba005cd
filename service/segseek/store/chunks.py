"""Write and read files and their chunks."""

import hashlib
import uuid
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any

import sqlalchemy as sa

from segseek.store.database import Database
from segseek.store.records import (
    Change,
    Encoded,
    IndexState,
    Pushed,
    Share,
    SourceFile,
    StoredChunk,
    StoredFile,
)
from segseek.store.repos import unknown_repo
from segseek.store.tables import chunks, files, repos, state, texts

_PAGE = 4000
_KEYS_A_STATEMENT = 500
_FOREVER = 2**62
_EVERY_FILE = Share()
_STORED = sa.select(
    *((chunks if name in chunks.c else files).c[name] for name in StoredChunk._fields)
).join_from(chunks, files)
_CHUNK_COLUMNS = attrgetter(*chunks.c.keys())
_LIVE = files.c.removed.is_(None)


class ChunkStore:
    def __init__(self, database: Database) -> None:
        self.database = self._database = database
        self._by_ids: dict[int, str] = {}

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
            if connection.scalar(sa.select(repos.c.name).where(repos.c.name == repo)) is None:
                raise unknown_repo(repo)
            before = _state(connection)
            generation = before.generation + 1
            keys = [*removed, *(file.key for file in added)]
            removed_ids = []
            for at in range(0, len(keys), _KEYS_A_STATEMENT):
                named = files.c.key.in_(keys[at : at + _KEYS_A_STATEMENT])
                removed_ids += _remove(connection, generation, repo, files.c.is_snippet == snippets, named)
            stored = _insert(self._database, connection, before, repo, added, iter(encoded))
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
                later = state.update().where(state.c.purged_generation < generation)
                connection.execute(later.values(purged_generation=generation))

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
        names = [f"id{number}" for number in range(len(ids))]
        if len(ids) not in self._by_ids:
            query = _STORED.where(chunks.c.id.in_([sa.bindparam(name) for name in names]))
            self._by_ids[len(ids)] = str(query.compile(self._database.engine))
        values = ids if self._database.engine.dialect.positional else dict(zip(names, ids, strict=True))
        return {row[0]: StoredChunk._make(row) for row in self._database.rows(self._by_ids[len(ids)], values)}

    def paths(self, after: int, last: int, holding: Sequence[str]) -> list[tuple[int, str]]:
        """The id and path of the files in a range of ids whose path holds one of the texts."""
        query = sa.select(files.c.id, files.c.path).where(
            files.c.id > after,
            files.c.id <= last,
            sa.or_(*(files.c.path.contains(text, autoescape=True) for text in holding)),
        )
        with self._database.read() as connection:
            return [(file_id, path) for file_id, path in connection.execute(query)]

    def files_touched(self, since: int, until: int) -> list[int]:
        """Files that were added or removed after the generation `since`, up to `until`."""
        query = sa.union(
            *(sa.select(files.c.id).where(files.c[n].between(since + 1, until)) for n in ("added", "removed"))
        )
        with self._database.read() as connection:
            return list(connection.scalars(query))

    def chunks_added(
        self, since: int = 0, until: int = _FOREVER, share: Share = _EVERY_FILE
    ) -> Iterator[list[StoredChunk]]:
        """Pages, in order of id, of the chunks that came after `since` and were live at `until`."""
        wanted = [files.c.added <= until, _LIVE | (files.c.removed > until)]
        if share.shares > 1:
            wanted.append(chunks.c.file_id % share.shares == share.number)
        first_file = sa.select(files.c.id).where(files.c.added > since).order_by(files.c.added, files.c.id)
        first_chunk = sa.select(chunks.c.id).where(chunks.c.file_id >= first_file.limit(1).scalar_subquery())
        with self._database.read() as connection:
            start = connection.scalar(first_chunk.order_by(chunks.c.file_id, chunks.c.id).limit(1))
            last = _state(connection).last_chunk_id
            step = _PAGE * share.shares
            for at in range(start or last + 1, last + 1, step):
                query = _STORED.where(chunks.c.id.between(at, at + step - 1), *wanted).order_by(chunks.c.id)
                if page := list(map(StoredChunk._make, connection.execute(query).all())):
                    yield page


def _state(connection: sa.Connection) -> IndexState:
    return IndexState(**connection.execute(state.select()).mappings().one())


def _remove(
    connection: sa.Connection, generation: int, repo: str, *where: sa.ColumnElement[bool]
) -> list[int]:
    update = files.update().where(files.c.repo == repo, _LIVE, *where).values(removed=generation)
    return list(connection.scalars(update.returning(files.c.id)))


def _insert(
    database: Database,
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
            vars(file)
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
        names = table.c.keys()
        database.insert(connection, table, (tuple(map(row.get, names)) for row in rows))
    database.insert(connection, chunks, map(_CHUNK_COLUMNS, stored))
    return stored


def _hit_ids(repo: str, file: SourceFile) -> Iterator[str]:
    """Made from names and not from lines, so an edit elsewhere in the file leaves an id alone."""
    seen: Counter[str] = Counter()
    for chunk in file.chunks:
        seen[chunk.symbol] += 1
        name = f"{repo}\0{file.path}\0{chunk.symbol}\0{seen[chunk.symbol]}"
        yield file.key if file.is_snippet else hashlib.blake2b(name.encode(), digest_size=10).hexdigest()
