"""The Jobs page: a week's calendar that shows where people are lacking."""

from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Response

from bot.web import menu
from bot.web.sign_in import Admin
from config.language import N_
from core.incidents import current
from core.jobs import week as weeks
from core.jobs.details import FURTHEST_AHEAD

router = APIRouter(prefix="/console")
menu.add(205, "console/jobs", N_("Jobs"), "calendar-days")


@router.get("/jobs")
def calendar(visit: Admin, week: Annotated[int, Query(ge=-520, le=520)] = 0) -> Response:
    """`week` counts from the seven days that begin today."""
    with visit.site.database.read() as db:
        if (incident := current.find(db)) is None:
            return visit.go("console")  # which says so
        today = current.local(incident, now := visit.site.now()).date()
        days = weeks.days(db, visit.actor, today + timedelta(weeks=week), now)
        shown = {"days": days, "week": week, "today": today, "last": today + FURTHEST_AHEAD}
        return visit.page("jobs", incident=incident, **shown)
