"""What a visit says of the reports at its stop."""

from datetime import datetime

from sqlmodel import Session, col, select

from core import notices
from core.authority import Actor
from core.field import outcomes
from core.reports import cases, votes
from core.reports.notices import Visited
from storage.tables import Report
from storage.values import Outcome

# Where more reports than this share a stop, one word from a visitor is no verdict on each.
MOST_JUDGED = 20

_AGREES = {Outcome.DONE: True, Outcome.NEEDS_HELP: True, Outcome.NOTHING_FOUND: False}


def record(
    db: Session, actor: Actor, number: int, outcome: Outcome, note: str, now: datetime
) -> None:
    """How a stop ended, which is also the visitor's vote."""
    assert actor.person_id
    visit, is_news = outcomes.record(db, actor, number, outcome, note, now)
    if not is_news:
        return
    here = select(Report).where(Report.stop_id == visit.stop_id, col(Report.resolved_at).is_(None))
    reports = db.exec(here.order_by(col(Report.id))).all()
    for report in reports:
        if len(reports) <= MOST_JUDGED:
            votes.of_visit(db, report, actor.person_id, _AGREES.get(outcome), now)
        # Trouble has been passed on already. After an emergency, good news is needed too.
        if outcome.closes_stop and report.is_emergency and report.raise_at and report.is_open:
            notices.send_admins(db, Visited(report_id=report.id))
        cases.show_again(db, report)
