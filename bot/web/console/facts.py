"""Panels that only state facts: a job and a watch point."""

from fastapi import APIRouter, Response

from bot.text import job_cards, terms, watch_lines
from bot.web.console import panels
from bot.web.sign_in import Admin, Id
from config.language import _
from core import history
from core.assignments import lifecycle
from core.jobs import posting
from core.watch import board, points

router = APIRouter(prefix="/console")


@router.get("/jobs/{job_id}")
def job(visit: Admin, job_id: Id) -> Response:
    with visit.site.database.read() as db:
        incident, it = posting.managed(db, visit.actor, job_id)
        facts = job_cards.facts(db, incident, it, job_cards.exactly_where(db, it), visit.site.now())
        return panels.show(
            *(visit, db, "facts", f"console/jobs/{it.id}", terms.job(it)),
            at=it.position,
            facts=[*facts, job_cards.filled(db, it)],
            crew=lifecycle.crew_of(db, it.crew_id),
            links={"console/people": _("Find people")},
        )


@router.get("/points/{point_id}")
def point(visit: Admin, point_id: Id) -> Response:
    with visit.site.database.read() as db:
        it, now = points.look_up(db, visit.actor, point_id), visit.site.now()
        [standing] = board.of(db, now, it.id)
        notes = watch_lines.notes(db, standing, now)
        return panels.show(
            *(visit, db, "facts", f"console/points/{it.id}", it.name),
            at=it.position,
            history=history.of_row(db, visit.actor, it),
            facts=[watch_lines.level_line(standing, now), *notes, watch_lines.levels(it)],
            links={f"console/watch/points/{it.id}": _("Readings")},
        )
