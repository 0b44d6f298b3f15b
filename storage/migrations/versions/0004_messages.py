"""Lanes in the outbox, edits and albums in the inbox, forum topics, and files from the field."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column("inbox", sa.Column("sent_at", _TIME))
    op.add_column("inbox", sa.Column("message_id", sa.BigInteger()))
    for name in ("checksum", "album", "thread"):
        op.add_column("inbox", sa.Column(name, sa.String()))
    op.add_column(
        "inbox", sa.Column("refused", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("outbox", sa.Column("lane", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("outbox", sa.Column("place", sa.Integer()))
    op.drop_index(op.f("ix_outbox_chat_id"), "outbox")
    op.create_index(op.f("ix_outbox_chat_id_state"), "outbox", ["chat_id", "state"])
    op.add_column(
        "sos", sa.Column("reached", sa.Boolean(), nullable=False, server_default=sa.true())
    )
    op.add_column("sos", sa.Column("answer_by", _TIME))
    op.create_table(
        "topic",
        sa.Column("chat_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("thread_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("closed", sa.Boolean(), nullable=False),
        sa.Column("for_calls", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("chat_id", "thread_id", name=op.f("pk_topic")),
    )
    op.create_table(
        "field_file",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=False),
        sa.Column("assignment_id", sa.Integer(), nullable=False),
        sa.Column("visit_id", sa.Integer()),
        sa.Column("medium", sa.String(32), nullable=False),
        sa.Column("file_id", sa.String(), nullable=False),
        sa.Column("at", _TIME, nullable=False),
        *(
            sa.ForeignKeyConstraint(
                [f"{table}_id"],
                [f"{table}.id"],
                name=op.f(f"fk_field_file_{table}_id"),
                ondelete=on_delete,
            )
            for table, on_delete in (("person", None), ("assignment", None), ("visit", "SET NULL"))
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_field_file")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_field_file_person_id"), "field_file", ["person_id"])
    op.create_index(op.f("ix_field_file_visit_id"), "field_file", ["visit_id"])
