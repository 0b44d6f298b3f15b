"""One table for the digests of links and sessions, a link's replies, and imported visits."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"

# For each earlier store: the digest, purpose, subject and expiry, and where they are.
_MOVED = (
    "digest, CASE WHEN is_link THEN 'console_link' ELSE 'console_session' END, person_id, "
    "expires_at FROM console_pass",
    "code_digest, 'resident', id, code_expires_at FROM resident WHERE code_digest IS NOT NULL",
    "link_digest, 'keeper', id, link_until FROM site WHERE link_digest IS NOT NULL",
    "code_digest, 'walk_in', person_id, NULL FROM walk_in WHERE code_digest IS NOT NULL",
)


def upgrade() -> None:
    op.create_table(
        "access_token",
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("purpose", sa.String(32), nullable=False),
        sa.Column("subject_id", sa.Integer()),
        sa.Column("expires_at", sa.DateTime(timezone=True)),
        sa.Column("role", sa.String(32)),
        sa.Column("used_by", sa.Integer()),
        sa.ForeignKeyConstraint(["used_by"], ["person.id"], name=op.f("fk_access_token_used_by")),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_access_token")),
    )
    name = op.f("ix_access_token_purpose_subject_id")
    op.create_index(name, "access_token", ["purpose", "subject_id"])
    op.create_table(
        "reply",
        sa.Column("report_id", sa.Integer(), nullable=False),
        sa.Column("addition_id", sa.Integer(), nullable=False),
        *(
            sa.ForeignKeyConstraint(
                [f"{to}_id"], [f"{to}.id"], name=op.f(f"fk_reply_{to}_id"), ondelete="CASCADE"
            )
            for to in ("report", "addition")
        ),
        sa.PrimaryKeyConstraint("report_id", "addition_id", name=op.f("pk_reply")),
    )
    op.create_index(op.f("ix_reply_addition_id"), "reply", ["addition_id"])

    op.add_column("case_need", sa.Column("reached_at", sa.DateTime(timezone=True)))

    into = "INSERT INTO access_token (digest, purpose, subject_id, expires_at"
    invites = "digest, 'invite', made_by, expires_at, role, used_by FROM invite"
    op.execute(f"{into}, role, used_by) SELECT {invites}")
    for rows in _MOVED:
        op.execute(f"{into}) SELECT {rows}")

    op.drop_table("invite")
    op.drop_table("console_pass")
    op.drop_column("site", "link_digest")
    op.drop_column("site", "link_until")
    op.drop_column("resident", "code_expires_at")
    _drop_unique_code("walk_in")
    _drop_unique_code("resident", sqlite_autoincrement=True)


def _drop_unique_code(table: str, **options: bool) -> None:
    """Drop a table's code. SQLite rebuilds the table, and would forget the ids that were used."""
    run, used = op.get_bind().exec_driver_sql, None
    if op.get_bind().dialect.name == "sqlite":
        used = run("SELECT max(seq) FROM sqlite_sequence WHERE name = ?", (table,)).scalar()
    with op.batch_alter_table(table, table_kwargs=options) as batch:
        batch.drop_constraint(op.f(f"uq_{table}_code_digest"), type_="unique")
        batch.drop_column("code_digest")
    if used:
        run("DELETE FROM sqlite_sequence WHERE name = ?", (table,))
        run("INSERT INTO sqlite_sequence VALUES (?, ?)", (table, used))
