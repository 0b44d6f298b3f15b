"""An admin's record of what a resident has said, on the phone or at the door."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from core.authority import Actor
from core.households import answers
from core.reports import cases


def consent(db: Session, actor: Actor, report_id: int, agrees: bool, now: datetime) -> None:
    answers.consent(db, cases.still_open(db, actor, report_id), agrees, now, actor.person_id)


def home_hours(
    db: Session, actor: Actor, report_id: int, hours: Sequence[int] | None, now: datetime
) -> None:
    answers.home_hours(db, cases.still_open(db, actor, report_id), hours, now, actor.person_id)


def vulnerable(
    db: Session, actor: Actor, report_id: int, who: Sequence[str], now: datetime
) -> None:
    answers.vulnerable(db, cases.still_open(db, actor, report_id), who, now, actor.person_id)


def still_needed(db: Session, actor: Actor, report_id: int, now: datetime) -> None:
    answers.still_needed(db, cases.still_open(db, actor, report_id), now, actor.person_id)
