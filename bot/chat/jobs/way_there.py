"""Finding the way to a job, and its wording and map."""

from collections.abc import Iterable

from sqlmodel import Session

from bot.chat.engine import map_layers
from bot.chat.engine.actions import action
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Turn
from bot.messages import Drawing, Part, Text
from bot.text import job_cards, place_lines, terms
from bot.text.recipient import Recipient
from bot.text.way_lines import leg_text, map_app_caveat, route_caveat, streets_of
from config.language import N_, _
from core import tasks
from core.authority import Actor
from core.duty import phones
from core.field import way_home, way_there
from storage.tables import Assignment, Incident
from storage.values import Position

_NOT_NEEDED = N_("You are not on your way to that job now. Send /start to see how things stand.")


@action("way_there")
def ask(turn: Turn, assignment_id: int) -> None:
    if not way_there.ask(turn.db, turn.actor, assignment_id, turn.now):
        turn.say(_(_NOT_NEEDED))


@task_handler(tasks.FindWayThere)
async def find(context: TaskContext, actor: Actor, task: tasks.FindWayThere) -> Finish:
    question = await context.database.reading(lambda db: way_there.prepare(db, task, context.now()))
    found = await context.compute(way_there.find, question) if question else None

    def finish(turn: Turn) -> None:
        if found:
            turn.notify(found)
        elif task.asked:
            turn.say(_(_NOT_NEEDED))

    return finish


@renders(way_there.WayThere)
def tell(reader: Recipient, notice: way_there.WayThere) -> Iterable[Part]:
    db, theirs = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    if way_there.is_coming(theirs):
        job = job_cards.incident_and_job(db, theirs)[1]
        where, goal = job_cards.exactly_where(db, job), job.meeting_point or job.title
        yield from worded(db, notice, job.position, job.title, where, goal)


def worded(
    db: Session, notice: way_there.WayThere, end: Position, title: str, where: str, goal: str
) -> Iterable[Part]:
    """Word the way to a place of work, with its map. `goal` names that place on the map."""
    theirs = db.get_one(Assignment, notice.assignment_id)
    incident = db.get_one(Incident, theirs.incident_id)
    # A zone may have been marked, or the job moved, since the way was found.
    ground = way_home.navigator(db, theirs)
    start = ground.barred.way_out(notice.start)
    [leg] = ground.along([start, end], [notice.leg] if notice.leg else [])
    heading = _("The way to {title}", title=title)
    if notice.is_changed:
        heading = _("⚠️ A no-entry zone is on your way to {title}", title=title)
    if leg is None:
        no_way = _("I know NO SAFE WAY there. Do not cross a closed area. Ask the coordinator.")
        yield Text(terms.lines(no_way, terms.whom_to_ring(phones.for_work(db, theirs))), heading)
        return
    text = terms.lines(
        start != notice.start
        and _(
            "⚠️ You are in a danger area. Its nearest edge is {way}. "
            "Leave it first, if you safely can.",
            way=terms.way_to(notice.start, start),
        ),
        _("From {start}: {way}.", start=place_lines.place(db, start), way=leg_text(leg)),
        streets_of(db, leg),
        _("Where: {where}", where=where),
        map_app_caveat(db, incident.id),
        place_lines.link(end),
    )
    yield Text(text, heading)
    if leg.km > 0.02:
        zones = map_layers.zones(db, incident)
        draw = map_layers.way(db, title, [leg], zones, terms.clip(goal, 24))
        yield Drawing(draw, route_caveat([leg]))
