"""Format 1: state, repositories, files, texts, chunks and jobs."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    row_id = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    op.create_table(
        "state",
        sa.Column("index_id", sa.Text, primary_key=True),
        *_required(sa.BigInteger, "generation purged_generation last_file_id last_chunk_id"),
        *_required(sa.Text, "model_name model_fingerprint"),
    )
    op.create_table(
        "repos",
        sa.Column("name", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Text) for name in ("source", "ref", "commit", "web_url")),
        *_required(sa.Text, "state"),
    )
    op.create_table(
        "files",
        sa.Column("id", row_id, primary_key=True, autoincrement=False),
        *_required(sa.Boolean, "is_snippet"),
        *_required(sa.Text, "repo key path language role digest"),
        sa.Column("skip_reason", sa.Text),
        sa.Column("pushed_over", sa.Text),
        *_required(sa.Integer, "chunk_count"),
        *_required(sa.BigInteger, "added"),
        sa.Column("removed", sa.BigInteger),
    )
    if op.get_bind().dialect.name == "sqlite":
        op.create_index("files_by_key", "files", ["repo", "is_snippet", "key"])
    else:
        op.create_index("files_by_repo", "files", ["repo"])
        op.create_index("files_by_key_hash", "files", ["key"], postgresql_using="hash")
    op.create_index("files_by_added", "files", ["added"])
    removed = sa.text("removed IS NOT NULL")
    op.create_index("files_by_removed", "files", ["removed"], sqlite_where=removed, postgresql_where=removed)
    pushed = sa.text("pushed_over IS NOT NULL")
    op.create_index("files_pushed", "files", ["repo"], sqlite_where=pushed, postgresql_where=pushed)
    op.create_table(
        "texts",
        sa.Column("file_id", row_id, sa.ForeignKey("files.id"), primary_key=True, autoincrement=False),
        *_required(sa.LargeBinary, "packed"),
    )
    op.create_table(
        "chunks",
        sa.Column("id", row_id, primary_key=True, autoincrement=False),
        sa.Column("file_id", sa.BigInteger, sa.ForeignKey("files.id"), nullable=False),
        *_required(sa.Text, "hit_id kind symbol summary"),
        *_required(sa.Integer, "start_line end_line"),
        *_required(sa.Float, "scale"),
        *_required(sa.LargeBinary, "vector term_ids"),
        *_required(sa.Text, "code"),
    )
    op.create_index("chunks_by_file", "chunks", ["file_id"])
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        *_required(sa.Text, "repo state"),
        *_required(sa.Integer, "files_done files_total chunks_added"),
        sa.Column("error", sa.Text),
        sa.Column("notice", sa.Text),
        *_required(sa.Boolean, "keeps_pushed"),
        *_required(sa.Float, "created_at"),
    )
    op.create_index("jobs_by_state", "jobs", ["state"])


def _required(kind: type[sa.types.TypeEngine[Any]], names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names.split()]
