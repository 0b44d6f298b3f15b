"""Where a sheet of answers was given: at a stop, a job or a watch point."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlmodel import Session, col, select

from storage.tables import AnswerSheet, Job, Need, Result, Stop, Visit, WatchPoint
from storage.values import Position


@dataclass(frozen=True)
class Place:
    """It has no position if the sheet is about no place."""

    visit: Visit | None = None
    stop: Stop | None = None
    job: Job | None = None
    point: WatchPoint | None = None

    @property
    def position(self) -> Position | None:
        where = self.stop or self.job or self.point
        return where.position if where else None


def of(db: Session, sheet: AnswerSheet) -> Place:
    [(_sheet, place)] = listed(db, col(AnswerSheet.id) == sheet.id)
    return place


def listed(db: Session, *which: object, most: int | None = None) -> list[tuple[AnswerSheet, Place]]:
    """List the sheets that meet the conditions, each with its place, the newest first."""
    rows = (
        select(AnswerSheet, Visit, Stop, Job, WatchPoint)  # type: ignore[call-overload]
        .outerjoin(Visit, col(Visit.id) == AnswerSheet.visit_id)
        .outerjoin(Stop, col(Stop.id) == Visit.stop_id)
        .outerjoin(Job, col(Job.id) == AnswerSheet.job_id)
        .outerjoin(WatchPoint, col(WatchPoint.id) == AnswerSheet.point_id)
        .where(*which)
    )
    newest_first = rows.order_by(col(AnswerSheet.id).desc()).limit(most)
    return [(sheet, Place(*subject)) for sheet, *subject in db.exec(newest_first)]


def cases_visited(db: Session, visit: Visit) -> Sequence[int | None]:
    """List the cases that a visit was for, even if they have a new stop by now."""
    return db.exec(select(Need.case_id).join(Result).where(Result.visit_id == visit.id)).all()
