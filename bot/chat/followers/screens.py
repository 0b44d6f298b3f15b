"""Following a place, and leaving it. It needs no sign-up."""

from collections.abc import Collection, Iterable, Sequence
from datetime import timedelta
from functools import partial

from sqlmodel import Session

from bot.chat.engine import actions, readers
from bot.chat.engine.actions import action, admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.place import Place, match_of
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.messages import Button, Drawing, Part, Text
from bot.pictures import printables
from bot.text import place_lines, terms, typed_places, warning_cards
from bot.text.buttons import PAGE, back, button, in_rows, page_of, pager
from bot.text.recipient import Recipient
from config.language import N_, _
from core import distress_words, geometry, preferences
from core.alerts import audience, sending, threats
from core.followers import follows
from core.incidents import danger_zones, region_lookup
from core.notices import Notice
from core.place_match import Match
from core.services.address_words import address_in
from core.warnings import reply_words
from storage.tables import Alert, Follow, Region, Zone
from storage.text import fold
from storage.values import Danger, Position

MOST_WARNINGS = 5  # that are listed for someone outside them
AWAITS_PLACE = timedelta(minutes=30)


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
        _say_what_stands(turn, said.text)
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


def take_place(message: Received) -> bool:
    """Take an address or a pin as the answer to "Which place shall I warn you about?"."""
    turn, said, asked = message.turn, message.said, message.question or {}
    is_fresh = turn.now.timestamp() - asked.get("at", 0) < AWAITS_PLACE.total_seconds()
    if asked.get("yes") != "follow_spot" or not is_fresh or message.talk or said.media:
        return False
    if said.position:
        _follow(turn, said.position)
    elif not said.text or distress_words.may_ask_for_help(said.text):
        return False
    elif take_region(message):
        pass
    elif matches := typed_places.matches_for(turn.db, said.text):
        _follow_or_ask(turn, matches)
    elif preferences.address_search(turn.db) and address_in(said.text):
        SPOT.begin(turn, said)
    else:
        return False
    return True


def _follow_or_ask(turn: Turn, matches: list[Match]) -> None:
    """Follow the one exact place that was found. A whole street, or a choice, is shown first."""
    first = matches[0]
    is_exact = first.label and not (first.is_street or first.is_settlement or first.accuracy_m)
    if first.is_sure or (len(matches) == 1 and is_exact):
        _follow(turn, first.position)
    else:
        _list_warnings(turn)
        SPOT.begin(turn, Input(matches=matches))


def _list_warnings(turn: Turn, places: Sequence[Position] = (), but: Collection[int] = ()) -> None:
    """Say which warnings stand and where, and how far each is from the nearest of these places."""
    standing = [
        each
        for each in threats.active(turn.db, turn.now, Alert.public)
        if each.outline and each.threat.id not in but
        if each.threat.order or each.regions or any(map(each.covers, places))
    ]
    said = [warning_cards.where(turn.db, each, places) for each in standing[:MOST_WARNINGS]]
    if said:
        more = ["…"] * (len(standing) > MOST_WARNINGS)
        turn.say("\n\n".join([*said, *more]), heading=_("Warnings in force"))


def _say_what_stands(turn: Turn, text: str) -> None:
    """Repeat the warnings over someone's places, and list the others. Their words may give one."""
    db, person_id = turn.db, turn.person.id
    matches = typed_places.matches_in_message(db, text)
    if matches and len(follows.of(db, person_id)) >= follows.MOST:
        matches = []
    if matches:
        _follow_or_ask(turn, matches)
    standing = [
        each
        for each in threats.active(db, turn.now, Alert.public)
        if each.outline and audience.of_person(db, each.outline, person_id, turn.now)
    ]
    for each in standing:
        sending.repeat_to(db, each, person_id, turn.now)
    if matches:
        return
    theirs = follows.of(db, person_id)
    spots = [*(e for e in theirs if not e.region_id), *audience.places(db, turn.now, person_id)]
    _list_warnings(turn, [Position(e.lat, e.lon) for e in spots], [e.threat.id for e in standing])
    if standing:
        return
    if not theirs:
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
    shown, names = page_of(others, page), [_name(turn.db, each) for each in theirs]
    turn.await_yes("follow_spot", "me")  # by which `take_place` knows that this was asked
    turn.show(
        terms.lines(
            _("You follow: {places}.", places=_joined(names)) if theirs else None,
            _("Which place shall I warn you about? You get its warnings, and nothing else."),
            _("The coordinators see your Telegram name, and your answers to warnings."),
        ),
        buttons=[
            *in_rows([button(each.name, "follow_region", each.id) for each in shown[:PAGE]], 2),
            pager(shown, page, "follow_places"),
            [button(_("A place on the map"), "follow_spot")],
            *(
                [button(_("Stop: {place}", place=terms.clip(name, 40)), "unfollow", each.id)]
                for each, name in zip(theirs, names, strict=True)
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
    _follow(turn, match_of(answers["place"]).position)


def _follow(turn: Turn, place: Position) -> None:
    _followed(turn, follows.follow_spot(turn.db, turn.actor, place, turn.profile_name, turn.now))
    _list_warnings(turn, [place])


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
    left = _joined([_name(turn.db, each) for each in follows.of(turn.db, turn.person.id)])
    text = _("You follow: {places}.", places=left) if left else _("You follow no place now.")
    turn.say(text, buttons=[[way_in(turn)]])


def _followed(turn: Turn, follow: Follow) -> None:
    turn.say(
        terms.lines(
            _("I will send you its official alerts, danger zones and coordinators' warnings."),
            _("The coordinators see your Telegram name, and your answers to warnings."),
            _("Messages can be late. If you see danger or hear a siren, do not wait for me."),
        ),
        heading=_("You follow: {places}.", places=_name(turn.db, follow)),
        buttons=[
            [
                button(_("Add a place"), "follow_places", 0),
                button(_("Stop warnings"), "unfollow", follow.id),
            ]
        ],
    )


def _name(db: Session, follow: Follow) -> str:
    name = follow.name or place_lines.name(db, Position(follow.lat, follow.lon))
    return name or f"{follow.lat:.3f}, {follow.lon:.3f}"


def _joined(names: list[str]) -> str:
    return ("; " if any("," in each for each in names) else ", ").join(names)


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
            _("At {place}, which you follow.", place=_name(db, theirs[0])),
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
