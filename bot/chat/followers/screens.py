"""Following a place, and leaving it. It needs no sign-up."""

from collections.abc import Iterable
from datetime import timedelta
from functools import partial

from bot.chat.engine import actions, readers
from bot.chat.engine.actions import action, admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.place import Place, match_of
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.messages import Button, Drawing, Part, Text
from bot.pictures import printables
from bot.text import place_lines, terms
from bot.text.buttons import PAGE, back, button, in_rows, page_of, pager
from bot.text.recipient import Recipient
from config.language import N_, _
from core import distress_words, geometry
from core.alerts import audience, threats
from core.alerts.notices import AlertWarning
from core.followers import follows
from core.incidents import danger_zones, region_lookup
from core.notices import Notice
from core.warnings import reply_words
from storage.tables import Alert, Follow, Region, Zone
from storage.text import fold
from storage.values import Danger


class PosterShown(Notice):
    region_id: int


def way_in(turn: Turn) -> Button:
    """The home screen's button."""
    label = _("My warnings") if follows.of(turn.db, turn.person.id) else _("Warn me of danger")
    return button(label, "follow_places", 0)


def take_words(message: Received) -> bool:
    """Take "warn me if…", and "stop" from someone who only follows."""
    turn, said = message.turn, message.said
    if message.talk or turn.person.is_admin:
        return False
    if reply_words.asks_whether_to_leave(said.text):
        _say_what_stands(turn)
        return True
    if distress_words.asks_to_be_warned(said.text) and not distress_words.threatens_life(said.text):
        if message.at_work or message.report_in_hand:
            return False  # they mean their work, or their request
        choose(turn, 0)
        return True
    if taken := said.means(N_("Stop warnings"), N_("Unsubscribe")) and bool(
        follows.of(turn.db, turn.person.id)
    ):
        leave(turn, 0)
    return taken


def take_region(message: Received) -> bool:
    """Take the bare names of regions as a wish to follow them, as their buttons would be."""
    turn, text = message.turn, message.said.text
    if turn.person.is_admin or not text:
        return False
    names = {each.id: each.name for each in region_lookup.known(turn.db)}
    chosen, unknown = readers.named_in(names, text)
    # Only whole names: "water" is not a wish to follow Water Lane.
    if not chosen or unknown or any(fold(names[each]) not in fold(text) for each in chosen):
        return False
    for region_id in dict.fromkeys(chosen):
        follow_region(turn, region_id)
    return True


def _say_what_stands(turn: Turn) -> None:
    """Repeat the alerts and warnings over someone's places, or say that there is none."""
    db, person_id = turn.db, turn.person.id
    standing = [
        each.threat
        for each in threats.active(db, turn.now, Alert.public)
        if each.outline and audience.of_person(db, each.outline, person_id, turn.now)
    ]
    for threat in standing:
        turn.notify(AlertWarning(threat_id=threat.id))
    if standing:
        return
    if not follows.of(db, person_id):
        choose(turn, 0)
        return
    turn.say(
        terms.lines(
            _("I have no warning for the places that you follow. I will write if one comes."),
            _("Messages can be late. If you see danger or hear a siren, do not wait for me."),
            _("In danger? Send /needhelp."),
        )
    )


@action("follow")
def follow_command(turn: Turn) -> None:
    choose(turn, 0)


@action("follow_places")
def choose(turn: Turn, page: int) -> None:
    theirs = follows.of(turn.db, turn.person.id)
    others = [
        each for each in region_lookup.known(turn.db) if each.name not in {e.name for e in theirs}
    ]
    shown = page_of(others, page)
    turn.show(
        terms.lines(
            _("You follow: {places}.", places=", ".join(map(_name, theirs))) if theirs else None,
            _("Which place shall I warn you about? You get its warnings, and nothing else."),
            _("The coordinators see your Telegram name, and your answers to warnings."),
        ),
        buttons=[
            *in_rows([button(each.name, "follow_region", each.id) for each in shown[:PAGE]], 2),
            pager(shown, page, "follow_places"),
            [button(_("A place on the map"), "follow_spot")],
            *(
                [button(_("Stop: {place}", place=_name(each)), "unfollow", each.id)]
                for each in theirs
            ),
            back("me"),
        ],
    )


@action("follow_region")
def follow_region(turn: Turn, region_id: int) -> None:
    _followed(
        turn, follows.follow_region(turn.db, turn.actor, region_id, turn.profile_name, turn.now)
    )


def follow_link(turn: Turn, payload: str) -> None:
    actions.run(turn, "follow_region", payload.removeprefix(follows.LINK_PREFIX))


def _follow_spot(turn: Turn, answers: Answers) -> None:
    place = match_of(answers["place"]).position
    _followed(turn, follows.follow_spot(turn.db, turn.actor, place, turn.profile_name, turn.now))


SPOT = Conversation(
    "follow_spot",
    steps=(Step("place", N_("Which place? Share where you are, or send a pin."), Place(own=True)),),
    finish=_follow_spot,
    came_from=("follow",),
    lapses=timedelta(minutes=30),
)


@action("follow_spot")
def follow_spot(turn: Turn) -> None:
    SPOT.begin(turn)


@action("unfollow")
def leave(turn: Turn, follow_id: int) -> None:
    follows.leave(turn.db, turn.actor, follow_id or None)
    left = ", ".join(map(_name, follows.of(turn.db, turn.person.id)))
    text = _("You follow: {places}.", places=left) if left else _("You follow no place now.")
    turn.say(text, buttons=[[way_in(turn)]])


def _followed(turn: Turn, follow: Follow) -> None:
    turn.say(
        terms.lines(
            _("I will send you its official alerts, danger zones and coordinators' warnings."),
            _("The coordinators see your Telegram name, and your answers to warnings."),
            _("Messages can be late. If you see danger or hear a siren, do not wait for me."),
        ),
        heading=_("You follow: {places}.", places=_name(follow)),
        buttons=[
            [
                button(_("Add a place"), "follow_places", 0),
                button(_("Stop warnings"), "unfollow", follow.id),
            ]
        ],
    )


def _name(follow: Follow) -> str:
    return follow.name or f"{follow.lat:.3f}, {follow.lon:.3f}"


@renders(follows.ZoneAtPlace)
def zone_at_place(reader: Recipient, notice: follows.ZoneAtPlace) -> Iterable[Part]:
    db, zone = reader.db, reader.db.get_one(Zone, notice.zone_id)
    near = {
        (lat, lon)
        for _id, lat, lon in follows.near_zone(db, zone, Follow.person_id == reader.actor.person_id)
    }
    theirs = [
        each for each in follows.of(db, reader.actor.person_id) if (each.lat, each.lon) in near
    ]
    if zone.lifted_at or not theirs:
        return
    area = danger_zones.area(zone).outline
    middle, across = geometry.centre(area), 2 * (geometry.area_km2(area) / 3.14) ** 0.5
    yield Text(
        terms.lines(
            _("At {place}, which you follow.", place=_name(theirs[0])),
            _(
                "It is about {size} across, around {middle}.",
                size=terms.distance(across),
                middle=middle,
            ),
            place_lines.area(reader.db, area),
            _("Keep out. If you are in it, leave if you safely can.")
            if zone.danger is Danger.NO_ENTRY
            else _("Take care there."),
            _("See /map."),
        ),
        "⚠️ " + terms.zone_title(zone),
    )


@admin_action("follow_posters")
def list_posters(turn: Turn, page: int) -> None:
    shown = page_of(region_lookup.known(turn.db), page)
    turn.show(
        _("Press a region for its link and a poster to print. Whoever opens the link follows it.")
        if shown
        else _("The incident has no regions yet. Add or import some first."),
        heading=_("Posters and links"),
        buttons=[
            *in_rows([button(each.name, "follow_poster", each.id) for each in shown[:PAGE]], 2),
            pager(shown, page, "follow_posters"),
            back("warnings"),
        ],
    )


@admin_action("follow_poster")
def send_poster(turn: Turn, region_id: int) -> None:
    if turn.db.get(Region, region_id) is None:
        raise actions.stale()
    turn.notify(PosterShown(region_id=region_id))


@renders(PosterShown, for_admins=True)
def poster(reader: Recipient, notice: PosterShown) -> Iterable[Part]:
    region = reader.db.get_one(Region, notice.region_id)
    link = terms.start_link(reader.bot_name, f"{follows.LINK_PREFIX}{region.id}")
    draw = partial(
        printables.warning_poster, region.name, link, terms.emergency_services(reader.db)
    )
    caption = _("Get warnings for {place}: {link}", place=region.name, link=link)
    yield Drawing(draw, caption, file_name=f"warnings-{region.id}.pdf")
