"""Messages, their parts and claims, and sorters. Words that nobody had read become messages."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_TIME, _CHOICE = sa.DateTime(timezone=True), sa.String(32)
_SOMETIMES_SET = (
    *("sender_id", "report_id", "import_id", "repeats_id"),
    *("raise_at", "raised_at", "tell_at", "corrected_at"),
)


def upgrade() -> None:
    op.create_table(
        "message",
        *_required(sa.Integer(), "id", "urgency", "rank", "version"),
        *_required(_CHOICE, "source", "kind", "state"),
        *_required(sa.String(), "author", "author_key", "origin", "text", "place"),
        *_required(_TIME, "written_at", "received_at", "touched_at"),
        *_required(sa.JSON(), "needs", "mended"),
        *_required(sa.Boolean(), "place_is_sure", "awaits_answer"),
        *_optional(sa.Integer(), "sender_id", "import_id", "report_id", "repeats_id"),
        *_optional(sa.Integer(), "people", "accuracy_m", "put_off_by", "batch"),
        *_optional(sa.String(), "phone"),
        *_optional(sa.Float(), "lat", "lon"),
        *_optional(_TIME, "corrected_at", "put_off_until", "raise_at", "raised_at", "tell_at"),
        *_optional(_TIME, "in_hand_at", "batch_until"),
        _link("message", "sender_id", "person"),
        _link("message", "put_off_by", "person"),
        _link("message", "import_id", "import"),
        _link("message", "report_id", "report", "SET NULL"),
        _link("message", "repeats_id", "message", "CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_message")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_message_queue", "message", ["state", "rank", "id"])
    for column in _SOMETIMES_SET:
        _index_where_set("message", column)
    op.create_table(
        "message_part",
        *_required(sa.Integer(), "id", "message_id"),
        *_required(sa.String(), "source_id", "text", "file_id", "transcript"),
        *_required(_TIME, "at"),
        *_optional(sa.String(), "key"),
        *_optional(sa.Integer(), "sorter_id"),
        *_optional(_CHOICE, "medium"),
        _link("message_part", "message_id", "message", "CASCADE"),
        _link("message_part", "sorter_id", "person"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_message_part")),
        sa.UniqueConstraint("key", name=op.f("uq_message_part_key")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_message_part_message_id"), "message_part", ["message_id"])
    op.create_table(
        "message_claim",
        *_required(sa.Integer(), "message_id", "person_id"),
        *_required(_TIME, "until"),
        _link("message_claim", "message_id", "message", "CASCADE"),
        _link("message_claim", "person_id", "person"),
        sa.PrimaryKeyConstraint("message_id", name=op.f("pk_message_claim")),
        sa.UniqueConstraint("person_id", name=op.f("uq_message_claim_person_id")),
    )
    op.add_column("person", sa.Column("sorts", sa.Boolean()))
    _index_where_set("person", "sorts")
    _keep_unread_words()
    op.drop_column("person", "unread")
    op.drop_column("person", "unread_at")


def _keep_unread_words() -> None:
    at = "COALESCE(unread_at, created_at)"
    op.execute(
        "INSERT INTO message (source, sender_id, author, author_key, origin, written_at, "
        "received_at, touched_at, raise_at, text, kind, needs, urgency, place, place_is_sure, "
        "mended, state, rank, version, awaits_answer) "
        f"SELECT 'chat', id, '', '', '', {at}, {at}, {at}, {at}, unread, 'other', '[]', 2, '', "
        "FALSE, '[]', CASE WHEN role IN ('owner', 'coordinator') THEN 'aside' ELSE 'waiting' END, "
        "6, 1, FALSE FROM person WHERE unread != '' ORDER BY id"
    )
    op.execute("UPDATE message SET raise_at = NULL WHERE state = 'aside'")
    op.execute(
        "INSERT INTO message_part (message_id, source_id, text, file_id, transcript, at) "
        "SELECT id, '', text, '', '', written_at FROM message ORDER BY id"
    )


def _index_where_set(table: str, column: str) -> None:
    where = sa.text(f"{column} IS NOT NULL")
    name = op.f(f"ix_{table}_{column}")
    op.create_index(name, table, [column], sqlite_where=where, postgresql_where=where)


def _link(table: str, column: str, to: str, ondelete: str | None = None) -> Any:
    name = op.f(f"fk_{table}_{column}")
    return sa.ForeignKeyConstraint([column], [f"{to}.id"], name=name, ondelete=ondelete)


def _required(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind) for name in names]
