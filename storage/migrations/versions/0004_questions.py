"""Lists of questions and their answers, and a job's instructions."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    _questions()
    _answers()
    op.add_column("job", sa.Column("instructions", sa.String(), nullable=False, server_default=""))
    for table in ("region", "job", "watch_point"):
        # In one statement with its foreign key, which spares SQLite a rebuild.
        link = f"CONSTRAINT fk_{table}_question_list_id REFERENCES question_list (id)"
        op.execute(f"ALTER TABLE {table} ADD COLUMN question_list_id INTEGER {link}")


def _questions() -> None:
    _create(
        "question_list",
        *_required(sa.String(), "name", "key"),
        *_required(sa.Boolean(), "removed"),
        sa.UniqueConstraint("key", name=op.f("uq_question_list_key")),
    )
    _create(
        "question",
        *_required(sa.Integer(), "list_id", "number"),
        *_required(sa.String(), "name"),
        *_required(sa.String(32), "kind"),
        *_required(sa.JSON(), "label", "options", "marks"),
        *_required(sa.Boolean(), "required"),
        *_optional(sa.JSON(), "relevant", "allowed"),
        *_links("question", list_id="question_list"),
        sa.UniqueConstraint("list_id", "number", name=op.f("uq_question_list_id_number")),
    )


def _answers() -> None:
    sheet = "answer_sheet"
    _create(
        sheet,
        *_required(sa.Integer(), "list_id"),
        *_optional(sa.Integer(), "incident_id", "region_id", "person_id", "assignment_id"),
        *_optional(sa.Integer(), "visit_id", "job_id", "point_id", "report_id", "asking"),
        *_required(_TIME, "at"),
        *_optional(_TIME, "asked_at"),
        *_required(sa.JSON(), "skipped"),
        *_required(sa.Boolean(), "complete"),
        *_links(sheet, list_id="question_list", incident_id="incident", region_id="region"),
        *_links(sheet, person_id="person", assignment_id="assignment", point_id="watch_point"),
        *_links(sheet, "CASCADE", visit_id="visit", job_id="job"),
        *_links(sheet, "SET NULL", report_id="report"),
    )
    for column in ("list_id", "incident_id", "person_id", "report_id", "visit_id", "job_id"):
        unique = column in ("visit_id", "job_id")
        op.create_index(op.f(f"ix_{sheet}_{column}"), sheet, [column], unique=unique)
    once = ("sheet_id", "question_id", "option")
    _create(
        "answer",
        *_required(sa.Integer(), "sheet_id", "question_id"),
        *_required(sa.String(), "option", "text"),
        *_optional(sa.Float(), "number"),
        *_optional(sa.Integer(), "file_id"),
        *_links("answer", question_id="question"),
        *_links("answer", "CASCADE", sheet_id=sheet, file_id="field_file"),
        sa.UniqueConstraint(*once, name=op.f(f"uq_answer_{'_'.join(once)}")),
    )
    op.create_index(op.f("ix_answer_file_id"), "answer", ["file_id"])


def _create(table: str, *parts: Any) -> None:
    key = sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}"))
    op.create_table(table, *_required(sa.Integer(), "id"), *parts, key, sqlite_autoincrement=True)


def _required(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind) for name in names]


def _links(table: str, ondelete: str | None = None, **targets: str) -> list[Any]:
    return [
        sa.ForeignKeyConstraint(
            [column], [f"{to}.id"], name=op.f(f"fk_{table}_{column}"), ondelete=ondelete
        )
        for column, to in targets.items()
    ]
