"""Notices about reports, for admins, reporters and neighbours."""

from datetime import datetime
from typing import Any

from sqlalchemy import update
from sqlmodel import Session, col, select

from core.authority import admins_in_reach
from core.notices import Notice, send
from core.rota import Regions
from storage.db import changed
from storage.tables import Report
from storage.values import News, Priority, Reach


class AboutReport(Notice):
    report_id: int

    def regions(self, db: Session) -> Regions:
        """The region of the report's case."""
        report = db.get(Report, self.report_id)
        lead = db.get(Report, report.merged_into) if report and report.merged_into else report
        return [lead.region_id] if lead else ()


class ReachChanged(AboutReport):
    """Tells a reporter that no admin could be reached after all, or that one has been at last."""

    priority = Priority.URGENT


class _Showing(Notice):
    """A notice that shows reports to an admin, and keeps `Report.reach` up to date."""

    priority = Priority.URGENT

    @property
    def shows(self) -> Any:
        """The SQL condition for the reports that it shows."""
        return False

    def regions(self, db: Session) -> Regions:
        return set(db.exec(select(Report.region_id).where(self.shows).distinct()))

    def delivered(self, db: Session, now: datetime) -> None:
        self._move(db, Reach.DELIVERED, told=Reach.RESENT, untold=Reach.SENDING)

    def failed(self, db: Session, now: datetime) -> None:
        if not admins_in_reach(db):
            self._move(db, Reach.NOBODY, told=Reach.SENDING, untold=Reach.RESENT)

    def _move(self, db: Session, to: Reach, *, told: Reach, untold: Reach) -> None:
        """Set the reports' reach, and tell only the reporters who were last told otherwise."""
        asking = select(Report.id, Report.reporter_id).where(self.shows, Report.reach == told)
        for report_id, reporter_id in db.exec(asking).all():
            if reporter_id:
                send(db, reporter_id, ReachChanged(report_id=report_id))
        moving = update(Report).where(self.shows, col(Report.reach).in_((told, untold)))
        changed(db, moving.values(reach=to))


class Raised(_Showing):
    """A report's card. Each raising is a new message, which is then edited as things change."""

    report_id: int
    times: int

    @property
    def shows(self) -> Any:
        return Report.id == self.report_id

    @property
    def key(self) -> str:
        return f"report:{self.report_id}:{self.times}"


class Listed(_Showing):
    """Many reports in one message, which is edited."""

    list_id: int

    @property
    def shows(self) -> Any:
        return Report.list_id == self.list_id

    @property
    def key(self) -> str:
        return f"reports:{self.list_id}"


class ManyUnattended(Notice):
    priority = Priority.URGENT


class AddedTo(AboutReport):
    priority = Priority.URGENT
    addition_ids: list[int]
    files_only: bool = False  # the words are on the report's card

    def author(self, db: Session) -> int | None:
        return db.get_one(Report, self.report_id).reporter_id


class Visited(AboutReport):
    priority = Priority.URGENT


class CalledOff(AboutReport):
    """Tells admins that the reporter says a report is over."""


class ReportNews(AboutReport):
    news: News
    was_coming: bool
    was_booked: bool = False  # for a time that is still ahead


class PassedOn(AboutReport):
    """Tells a reporter that an admin has rung the emergency services, or handed the case over."""

    to: str = ""  # the organisation that has taken it


class SplitFromPassed(AboutReport):
    """Tells a reporter that their report was split from the one passed to emergency services."""


class FromAnAdmin(AboutReport):
    priority = Priority.URGENT
    text: str


class VoteWanted(AboutReport):
    priority = Priority.MASS


class ZoneProposed(AboutReport):
    """Suggests a danger zone at a hazard that neighbours have confirmed."""
