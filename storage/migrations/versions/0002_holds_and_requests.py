"""Holds, needs, the state of requests for help, and ids that are never used twice."""

import re
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    _reports()
    _holds()
    _messages()
    _imports()
    _forms()
    _alerts()
    _needs()
    _first_needs()
    _invitations_and_duty()
    _ids_and_absence()


def _reports() -> None:
    """Lists of reports, and how far each report has got with the admins."""
    op.create_table(
        "report_list",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("opened_at", _TIME, nullable=False),
        sa.Column("from_file", sa.Boolean(), nullable=False),
        sa.Column("stale", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_report_list")),
    )
    op.create_index(op.f("ix_report_list_stale"), "report_list", ["stale"])
    columns: dict[str, Any] = {
        "accuracy_m": sa.Integer(),
        "belief_before": sa.String(32),
        "wrote_at": _TIME,
        "visitors": sa.JSON(),
        "unread": sa.Boolean(),
        "to_forget": sa.Boolean(),
        "passed_by_merge": sa.Boolean(),
        "reach": sa.String(32),
        "reminders": sa.Integer(),
        "shown_at": _TIME,
        "list_id": sa.Integer(),
    }
    for name, kind in columns.items():
        op.add_column("report", sa.Column(name, kind))
    for name in ("shown_at", "list_id", "unread", "to_forget"):
        _index_some(f"ix_report_{name}", "report", [name], f"{name} IS NOT NULL")
    _index_some(
        "ix_report_to_show",
        "report",
        ["incident_id", "import_id"],
        "(merged_into IS NULL AND NOT (resolved_at IS NOT NULL OR belief IN ('voted_down', 'rejected')) "
        "AND (reach = 'nobody' OR (reach IS NULL AND (private OR kind = 'emergency')))) IS TRUE",
    )
    # With rows this wide SQLite finds two indexes equally good, and takes the one made last.
    op.drop_index("ix_report_closed", "report")
    _index_some(
        "ix_report_closed",
        "report",
        ["incident_id", "belief", "merged_into", "resolved_at"],
        "(merged_into IS NULL AND (resolved_at IS NOT NULL OR belief IN ('voted_down', 'rejected'))) IS TRUE",
    )
    op.execute("UPDATE report SET reach = 'delivered', reminders = raised - 1 WHERE raised > 0")
    op.execute(
        "UPDATE report SET unread = TRUE WHERE resolved_at IS NULL AND belief != 'rejected' AND "
        "(incident_id IS NULL OR incident_id IN (SELECT id FROM incident WHERE closed_at IS NULL))"
    )


def _index_some(name: str, table: str, columns: list[str], where: str) -> None:
    condition = sa.text(where)
    op.create_index(name, table, columns, sqlite_where=condition, postgresql_where=condition)


def _holds() -> None:
    """What alerts advise, and what admins have been told of, lifted or overruled."""
    op.add_column("threat", sa.Column("urgency", sa.String(), nullable=False, server_default=""))
    op.add_column("threat", sa.Column("responses", sa.JSON(), nullable=False, server_default="[]"))
    op.add_column(
        "threat", sa.Column("may_hold", sa.Boolean(), nullable=False, server_default=sa.true())
    )
    op.create_index(op.f("ix_threat_may_hold"), "threat", ["may_hold"])
    op.add_column(
        "assignment", sa.Column("cleared", sa.JSON(), nullable=False, server_default="[]")
    )
    op.add_column(
        "assignment", sa.Column("halted", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column(
        "stop", sa.Column("missed", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    _index_some(
        "ix_stop_threats",
        "stop",
        ["incident_id", "lat", "lon"],
        "(CAST(categories AS TEXT) LIKE '%security%' AND (done_at IS NULL OR closed)) IS TRUE",
    )
    op.create_table(
        "hold_state",
        sa.Column("incident_id", sa.Integer(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("stop_id", sa.Integer(), nullable=True),
        sa.Column("violent", sa.Boolean(), nullable=False),
        sa.Column("enforced", sa.String(), nullable=False),
        sa.Column("waits_since", _TIME, nullable=True),
        sa.Column("told_at", _TIME, nullable=True),
        sa.Column("lifted", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["incident_id"], ["incident.id"], name=op.f("fk_hold_state_incident_id")
        ),
        sa.PrimaryKeyConstraint("incident_id", "key", name=op.f("pk_hold_state")),
    )


def _messages() -> None:
    """Lanes in the outbox, edits and albums in the inbox, topics, and files from the field."""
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


def _imports() -> None:
    """Mark what was imported so far: its reports are to be read again, and its keys are old."""
    # Closed ones too, since they are exported.
    op.execute("UPDATE report SET unread = TRUE WHERE import_id IS NOT NULL")
    op.add_column("import", sa.Column("outdated", sa.Boolean(), nullable=True))
    op.execute('UPDATE "import" SET outdated = TRUE')


def _forms() -> None:
    """Drops from held plans, and forms that have been sent."""
    op.create_table(
        "plan_drop",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=True),
        sa.Column("stop_id", sa.Integer(), nullable=True),
        sa.Column("last_report_id", sa.Integer(), nullable=False),
        sa.Column("was_emergency", sa.Boolean(), nullable=False),
        sa.Column("until", _TIME, nullable=False),
        *(
            sa.ForeignKeyConstraint(
                [f"{table}_id"],
                [f"{table}.id"],
                name=op.f(f"fk_plan_drop_{table}_id"),
                ondelete="CASCADE",
            )
            for table in ("round", "person", "stop")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_plan_drop")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_plan_drop_round_id"), "plan_drop", ["round_id"])
    op.create_index(op.f("ix_plan_drop_stop_id"), "plan_drop", ["stop_id"])
    op.create_table(
        "sent_form",
        sa.Column("page", sa.String(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.Column("at", _TIME, nullable=False),
        sa.Column("outcome", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("page", name=op.f("pk_sent_form")),
    )
    op.create_table(
        "web_sign_up",
        sa.Column("code_digest", sa.String(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("code_digest", name=op.f("pk_web_sign_up")),
    )


def _alerts() -> None:
    """How an alert came, its episodes and its open end, and how a feed's server is to be asked."""
    op.add_column(
        "alert", sa.Column("plain_http", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("alert", sa.Column("series", sa.String(), nullable=False, server_default=""))
    op.create_index(op.f("ix_alert_series"), "alert", ["series"])
    op.add_column("threat", sa.Column("ask_at", _TIME))
    for name in ("validators", "gaps"):
        op.add_column("feed", sa.Column(name, sa.JSON(), nullable=False, server_default="{}"))
    op.add_column("feed", sa.Column("faults_told_at", _TIME))
    # Updates that were taken as cancelled, though no cancellation names them, stand again.
    naming = "SELECT r.key FROM reference r JOIN alert a ON a.id = r.alert_id"
    op.execute(
        f"UPDATE alert SET ending = CASE WHEN key IN ({naming}) THEN 'updated' END "
        f"WHERE ending = 'cancelled' AND key NOT IN ({naming} WHERE a.cancels)"
    )


def _needs() -> None:
    """Needs, and the results of visits and jobs for them."""

    op.create_table(
        "case_need",
        sa.Column("id", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.Integer()) for name in ("incident_id", "report_id", "case_id")),
        sa.Column("kind", sa.String(32), nullable=False),
        sa.Column("urgency", sa.Integer(), nullable=False),
        sa.Column("since", _TIME, nullable=False),
        sa.Column("closure", sa.String(32)),
        sa.Column("closed_at", _TIME),
        _link("case_need", "incident_id", "incident", None),
        _link("case_need", "report_id", "report", "CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_case_need")),
        sqlite_autoincrement=True,
    )
    for name in ("report_id", "case_id"):
        op.create_index(op.f(f"ix_case_need_{name}"), "case_need", [name])
    for name, columns, where in (
        ("waiting", ["case_id", "urgency", "since", "closure"], "closure IS NULL AND urgency < 2"),
        ("met", ["closed_at"], "closure IN ('done', 'resolved') AND urgency < 2"),
    ):
        _index_some(
            f"ix_case_need_{name}", "case_need", ["incident_id", *columns], f"({where}) IS TRUE"
        )
    op.create_table(
        "result",
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("id", "need_id")),
        *(sa.Column(name, sa.Integer()) for name in ("visit_id", "job_id")),
        sa.Column("outcome", sa.String(32), nullable=False),
        sa.Column("person_id", sa.Integer()),
        sa.Column("at", _TIME, nullable=False),
        _link("result", "need_id", "case_need", "CASCADE"),
        _link("result", "visit_id", "visit", "CASCADE"),
        _link("result", "job_id", "job", "CASCADE"),
        _link("result", "person_id", "person", None),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_result")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_result_need_id"), "result", ["need_id"])
    for name in ("visit_id", "job_id"):
        _index_some(f"ix_result_{name}", "result", [name], f"{name} IS NOT NULL")


def _first_needs() -> None:
    """Give each open report a need for each of its categories, and each visit its results.

    Which supplies a report asks for, and which households share a stop, is settled when its words
    are read after the upgrade.
    """

    def has(categories: str, category: str) -> str:
        return f"""CAST({categories} AS TEXT) LIKE '%"{category}"%'"""

    renamed = {"emergency": "rescue", "health": "medical", "vital_lines": "supplies"}
    categories = (*renamed, "security", "infrastructure", "hazard", "services", "other")
    # An admin may have given a whole case another category than a merged report had.
    holds = {
        each: has("COALESCE(r.own_categories, r.categories)", each)
        + f" AND {has('l.categories', each)}"
        for each in categories
    }
    holds_none = " AND ".join(f"NOT ({each})" for each in holds.values())
    pressing = f"r.private OR ({holds['emergency']})"
    for category, condition in holds.items():
        urgency = "0" if category == "emergency" else f"CASE WHEN {pressing} THEN 1 ELSE 2 END"
        op.execute(
            "INSERT INTO case_need (incident_id, report_id, case_id, kind, urgency, since) "
            f"SELECT r.incident_id, r.id, l.id, '{renamed.get(category, category)}', {urgency}, "
            "COALESCE(r.reported_at, f.started_at, CURRENT_TIMESTAMP) "
            "FROM report r JOIN report l ON l.id = COALESCE(r.merged_into, r.id) "
            'LEFT JOIN "import" f ON f.id = r.import_id '
            "WHERE l.resolved_at IS NULL AND l.belief NOT IN ('voted_down', 'rejected') "
            f"AND (({condition}) OR (l.kind = '{category}' AND {holds_none})) ORDER BY r.id"
        )
    op.execute(
        "INSERT INTO result (need_id, visit_id, outcome, person_id, at) "
        "SELECT n.id, v.id, v.outcome, c.leader_id, v.at FROM case_need n "
        "JOIN report l ON l.id = n.case_id JOIN visit v ON v.stop_id = l.stop_id "
        "JOIN tour t ON t.id = v.tour_id JOIN crew c ON c.id = t.crew_id "
        "WHERE v.outcome IS NOT NULL AND v.at >= n.since ORDER BY v.at, n.id"
    )
    visited_at = "(SELECT visited_at FROM report WHERE id = case_need.case_id)"
    last = "(SELECT outcome FROM result WHERE need_id = case_need.id ORDER BY id DESC LIMIT 1)"
    not_found = f"COALESCE({last}, '') = 'nothing_found'"
    op.execute(
        f"UPDATE case_need SET closed_at = {visited_at}, "
        f"closure = CASE WHEN {not_found} THEN 'not_found' ELSE 'done' END "
        f"WHERE {visited_at} IS NOT NULL AND NOT ({not_found} AND urgency < 2) "
        f"AND NOT (urgency = 0 AND {last} IS NOT NULL)"
    )
    closed_at = "(SELECT closed_at FROM incident WHERE id = case_need.incident_id)"
    op.execute(
        f"UPDATE case_need SET closure = 'incident_closed', closed_at = {closed_at} "
        f"WHERE closure IS NULL AND {closed_at} IS NOT NULL"
    )


def _invitations_and_duty() -> None:
    """Asking people at once, admins' duty, regions' own phones, and alarms for short jobs."""
    op.create_index("ix_volunteer_place", "volunteer", ["lat", "lon"])
    op.add_column("stop", sa.Column("ask_at", _TIME))
    _index_some("ix_stop_ask_at", "stop", ["ask_at"], "ask_at IS NOT NULL")
    op.create_table(
        "invitation",
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("id", "stop_id", "person_id")),
        sa.Column("state", sa.String(32), nullable=False),
        sa.Column("minutes", sa.Integer(), nullable=False),
        sa.Column("made_at", _TIME, nullable=False),
        sa.Column("closes_at", _TIME),
        _link("invitation", "stop_id", "stop", "CASCADE"),
        _link("invitation", "person_id", "person", None),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_invitation")),
        sqlite_autoincrement=True,
    )
    for name in ("stop_id", "person_id"):
        op.create_index(op.f(f"ix_invitation_{name}"), "invitation", [name])
    _index_some("ix_invitation_closes_at", "invitation", ["closes_at"], "closes_at IS NOT NULL")
    op.add_column(
        "person", sa.Column("off_duty", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.create_table(
        "duty",
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("person_id", "region_id")),
        _link("duty", "person_id", "person", None),
        _link("duty", "region_id", "region", "CASCADE"),
        sa.PrimaryKeyConstraint("person_id", "region_id", name=op.f("pk_duty")),
    )
    op.add_column("region", sa.Column("phone", sa.String(), nullable=False, server_default=""))
    op.add_column("job", sa.Column("alarmed_at", _TIME))


def _ids_and_absence() -> None:
    """When each person was last heard from, and ids that are never used twice."""
    op.add_column("person", sa.Column("seen_on", sa.Date()))
    op.add_column("person", sa.Column("asked_to_stay_at", _TIME))
    # This comes last, so that it covers every table.
    if op.get_bind().dialect.name == "sqlite":
        tables = "SELECT name, sql FROM sqlite_master WHERE type = 'table'"
        for name, definition in op.get_bind().exec_driver_sql(tables).all():
            _count_ids(op.get_bind(), name, definition)


def _count_ids(connection: sa.Connection, name: str, definition: str) -> None:
    """Rebuild a table with AUTOINCREMENT, from its own SQL. Reflection would lose collations."""
    columns, found = re.subn(
        r",\s*CONSTRAINT \w+ PRIMARY KEY \(id\)", "", definition[definition.index("(") :]
    )
    if not found:
        return
    columns = re.sub(r"\bid INTEGER NOT NULL", r"\g<0> PRIMARY KEY AUTOINCREMENT", columns, count=1)
    run = connection.exec_driver_sql
    of_table = "SELECT sql FROM sqlite_master WHERE type = 'index' AND tbl_name = ? AND sql NOTNULL"
    indexes = run(of_table, (name,)).scalars().all()
    # A backup from PostgreSQL has a counter for the table already.
    counted = run("SELECT max(seq) FROM sqlite_sequence WHERE name = ?", (name,)).scalar() or 0
    run("DELETE FROM sqlite_sequence WHERE name = ?", (name,))
    run(f"CREATE TABLE rebuilt {columns}")
    run("INSERT INTO sqlite_sequence VALUES ('rebuilt', ?)", (counted,))
    run(f'INSERT INTO rebuilt SELECT * FROM "{name}"')
    run(f'DROP TABLE "{name}"')
    run(f'ALTER TABLE rebuilt RENAME TO "{name}"')
    for index in indexes:
        run(index)


def _link(table: str, column: str, to: str, on_delete: str | None) -> sa.ForeignKeyConstraint:
    name = op.f(f"fk_{table}_{column}")
    return sa.ForeignKeyConstraint([column], [f"{to}.id"], name=name, ondelete=on_delete)
