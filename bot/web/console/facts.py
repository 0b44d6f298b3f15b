"""The panel of a watch point, which states its facts and links to its readings."""

from fastapi import APIRouter, Response

from bot.text import watch_lines
from bot.web.console import panels
from bot.web.sign_in import Admin, Id
from config.language import _
from core import history
from core.watch import board, points

router = APIRouter(prefix="/console")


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
