"""How anyone asks for the nearest open shelter, water or food, and is told the way."""

from collections.abc import Iterable
from datetime import timedelta

from sqlmodel import Session

from bot.chat.engine import map_layers
from bot.chat.engine.actions import action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.place import Place, match_of
from bot.chat.engine.received import Received
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Turn
from bot.messages import Button, Drawing, Part, Pin, Text
from bot.text import place_lines, site_lines, terms
from bot.text.buttons import back, button
from bot.text.recipient import Recipient
from bot.text.way_lines import leg_text, route_caveat, streets_of
from config.language import N_, _
from core import distress_words, tasks
from core.authority import Actor
from core.geometry import Points
from core.incidents import current
from core.navigation.navigator import Leg, Navigator
from core.notices import Notice
from core.sites import nearest, wants
from core.sites.conditions import Condition
from core.sites.wants import Want
from storage.tables.sites import Site
from storage.values import Position

_WANTS = {Want.SHELTER: N_("Shelter"), Want.WATER: N_("Drinking water"), Want.FOOD: N_("Food")}
_NONE = {
    Want.SHELTER: N_("I know of no shelter near you that is open, safe and has room."),
    Want.WATER: N_("I know of no place near you that has drinking water now."),
    Want.FOOD: N_("I know of no place near you that has food now."),
}


class FindSites(tasks.Task):
    want: Want
    position: Position


class WaysToSites(Notice):
    want: Want
    position: Position
    ways: list[tuple[int, Leg]]  # by site, the shortest first


@action("nearest")
def ask_what(turn: Turn) -> None:
    choices = [button(_(label), "nearest_of", want) for want, label in _WANTS.items()]
    turn.show(_("What are you looking for?"), buttons=[choices, [_help(), *back("home")]])


@action("nearest_of")
def ask_where(turn: Turn, want: Want) -> None:
    if nearest.open_sites(turn.db, want, turn.now)[0]:
        FIND.begin(turn, want=want)
    else:
        turn.send(_nothing(turn.db, _(_NONE[want])))


def take_question(message: Received) -> bool:
    """Take “where is the shelter”. A call for help instead of a place ends the search."""
    talk, text = message.talk, message.said.text
    if talk and talk.conversation is not FIND:
        return False
    if talk and distress_words.may_ask_for_help(text):
        talk.end()
        message.talk = None
        return False
    if want := wants.asked_for(text):
        ask_where(message.turn, want)
    return want is not None


def _search(turn: Turn, answers: Answers) -> None:
    task = FindSites(want=answers["want"], position=match_of(answers["place"]).position)
    tasks.add(turn.db, turn.person.id, task, turn.now)


FIND = Conversation(
    "nearest",
    (Step("place", N_("Where are you? Share your location, or type a place."), Place(own=True)),),
    _search,
    came_from=("nearest",),
    lapses=timedelta(minutes=30),
)


@task_handler(FindSites)
async def find_ways(context: TaskContext, actor: Actor, task: FindSites) -> Finish:
    search = await context.database.reading(
        lambda db: nearest.prepare(db, task.want, task.position, context.now())
    )
    ways = await context.compute(nearest.find_ways, search) if search.targets else {}
    found = WaysToSites(want=task.want, position=task.position, ways=list(ways.items()))
    return lambda turn: turn.notify(found)


@renders(WaysToSites)
def tell_ways(reader: Recipient, notice: WaysToSites) -> Iterable[Part]:
    db, now, here = reader.db, reader.now, notice.position
    # A site may have filled, or a zone been drawn, since the ways were found.
    ground, start = nearest.navigator(db, here, now)
    near = {e.id: e for e in nearest.closest(db, notice.want, here, now, nearest.MOST_TRIED)}
    known = [leg for _site_id, leg in notice.ways]
    ways = [
        (site, leg)
        for site in near.values()
        if (leg := ground.along([start, site.position], known)[0])
    ]
    ways = sorted(ways, key=lambda way: way[1].km)[: nearest.MOST_SHOWN]
    get_out = start != here and _(
        "⚠️ You are in a danger area. Its nearest edge is {way}. Leave it first, if you safely can.",
        way=terms.way_to(here, start),
    )
    if not ways:
        cut_off = _("Some places are open, but I know NO SAFE WAY to them from where you are.")
        yield _nothing(db, terms.lines(get_out, cut_off if near else _(_NONE[notice.want])))
        return
    entries = (
        terms.lines(
            f"{n}. {site.name}, {leg_text(leg)}",
            *site_lines.facts(site, Condition.OPEN, now),
            terms.capital(place_lines.place(db, site.position)),
            streets_of(db, leg) if n == 1 else None,
        )
        for n, (site, leg) in enumerate(ways, 1)
    )
    body = terms.lines(get_out, "", "\n\n".join(entries), "", route_caveat([w[1] for w in ways]))
    yield Text(body, _(_WANTS[notice.want]), [[_help()]])
    for n, (site, leg) in enumerate(ways):
        is_detour = ground.barred.is_crossed_by(Points.of([start, site.position]))
        if is_detour or (n == 0 and leg.by_road):
            yield _map(db, ground, site, leg)
        elif n == 0:  # a phone's map knows no zones, so a pin is sent only where none is in the way
            yield Pin(site.position)


def _map(db: Session, ground: Navigator, site: Site, leg: Leg) -> Drawing:
    zones = [(ground.barred.outline, True)] if ground.barred else []
    draw = map_layers.way(db, site.name, [leg], zones, terms.clip(site.name, 24))
    return Drawing(draw, terms.lines(site.name, route_caveat([leg])))


def _nothing(db: Session, why: str) -> Text:
    incident = current.find(db)
    body = terms.lines(
        why,
        terms.emergency_services(db),
        terms.whom_to_ring(incident.phone) if incident and incident.phone else None,
        _("Follow what the local authorities say. To ask us for help, press below."),
    )
    return Text(body, buttons=[[_help()]])


def _help() -> Button:
    return button(_("I need help"), "need_help")
