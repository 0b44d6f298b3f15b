"""Words an admin's warning, and the tally of its answers."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.text import alert_cards, place_lines, terms
from config.language import N_, _
from core import geometry
from core.alerts import threats
from core.incidents import current
from core.people import traits
from core.questions import lists
from core.sites import nearest
from core.sites.wants import Want
from core.tallies import asking, pool
from core.warnings import issuing
from storage.tables import Alert, Person, Tally, Threat
from storage.values import Order, Position, TallyKind

PER_SECOND = 26  # warnings, as measured with replies going out between them
MOST_NAMED, MOST_QUOTED, MOST_SHELTERS = 15, 4, 50
_MARKS = {Order.GET_READY: "⚠️", Order.STAY_INSIDE: "🏠", Order.LEAVE: "🚨", Order.ALL_CLEAR: "✅"}
_NOBODY_ASKED = N_("Nobody has been asked yet.")
TO_DO = {
    Order.GET_READY: N_("Be ready to leave. Pack water, medicine, papers and a charged phone."),
    Order.STAY_INSIDE: N_("Stay inside a strong building, away from windows. Do not travel."),
    Order.LEAVE: N_("Leave this area now. Take your medicine. Never go through floodwater."),
    Order.ALL_CLEAR: N_("The warning is over. Dangers may remain. Take care."),
}


def heading(threat: Threat) -> str:
    assert threat.order
    return f"{_MARKS[threat.order]} {alert_cards.title(threat)}: {threat.texts['']['area']}"


def body(db: Session, threat: Threat, now: datetime) -> str:
    """Word a warning. Muster's own sentence comes too, since the admin's is in one language."""
    assert threat.order
    alert = db.get_one(Alert, threat.alert_id)
    time = terms.clock(current.latest(db), alert.sent_at, now)
    return terms.lines(
        _("THIS IS A DRILL. There is no real danger.") if threat.drill else None,
        _("This corrects an earlier warning.") if alert.key != alert.thread else None,
        threat.texts[""]["instruction"] or None,
        _(TO_DO[threat.order]),
        _("From the coordinators, at {time}.", time=time),
    )


def where(db: Session, located: threats.Located, places: Sequence[Position]) -> str:
    """Say where a warning or an alert stands, and how far that is from the nearest of `places`."""
    threat, area, own = located.threat, located.outline, None
    assert area
    if any(map(located.covers, places)):
        own = _("Your place is inside that area.")
    elif places:
        plane = geometry.Plane.under(area)
        flat = plane.flatten(area)
        km = min(flat.distance(shapely.Point(plane.xy(each))) for each in places)
        own = _("Your place is {far} outside that area.", far=terms.distance(max(km, 0.01)))
    regions = terms.some([each.name for each in located.regions], MOST_QUOTED)
    title = heading(threat) if threat.order else f"{alert_cards.title(threat)}: {regions}"
    return terms.lines(title.removesuffix(": "), own, place_lines.area(db, area))


def tally_title(db: Session, tally: Tally) -> str:
    if trait := pool.trait_of(tally):
        return f"{traits.name_of(db, trait)}?"
    if tally.kind is TallyKind.POOL:
        return _("Safe, here and free?") if tally.text else _("Who is still there?")
    return terms.clip(" ".join(tally.text.split()), 60) or _("A warning")


def tally_line(db: Session, tally: Tally) -> str:
    """Sum up a tally in one line."""
    counts, labels = asking.counts(db, tally), lists.option_words(asking.question_of(db, tally))
    if not counts.asked:
        return _(_NOBODY_ASKED)
    said = (f"{label}: {counts.by_option[name]:,}" for name, label in labels.items())
    answered = _(
        "{n:,} of {all:,} have answered.", n=counts.asked - counts.silent, all=counts.asked
    )
    return f"{answered} {'; '.join(said)}."


def tally_lines(db: Session, tally: Tally) -> Iterator[str | None]:
    """List a tally's counts, with the names that admins must act on."""
    counts, labels = asking.counts(db, tally), lists.option_words(asking.question_of(db, tally))
    if not counts.asked:
        yield _(_NOBODY_ASKED)
        return
    yield _("{n:,} of {all:,} have answered.", n=counts.asked - counts.silent, all=counts.asked)
    for name, label in (*labels.items(), (None, _("Silent"))):
        n = counts.silent if name is None else counts.by_option[name]
        people = asking.people(db, tally, name, 0, MOST_NAMED) if n else ()
        names = terms.some([*map(name_of, people), *[""] * (n - len(people))], MOST_NAMED)
        yield f"• {label}: {n:,}" + (f" ({names})" if n else "")
    if counts.unreachable:
        yield _(
            "Of the silent, {n:,} have blocked the bot, and did not get it.", n=counts.unreachable
        )
    for person_id, words in asking.words(db, tally, 0, MOST_QUOTED):
        yield f"{terms.name_of(db, person_id or 0)}: {terms.quoted(words, 200)}"


def name_of(person: Person) -> str:
    return terms.clip(person.name, 24) or _("Person {n}", n=person.id)


def preview(db: Session, draft: issuing.Draft, found: issuing.Preview, now: datetime) -> str:
    """Say what a warning would tell people, whom it would reach, and what it would change."""
    seconds, groups = math.ceil(found.people / PER_SECOND), [each.title for each in found.groups]
    takes = _("under a minute") if seconds < 60 else terms.duration(math.ceil(seconds / 60))
    replaced = terms.some((heading(each.threat) for each in found.replaced), 3)
    holds = draft.order in (Order.LEAVE, Order.STAY_INSIDE) and not draft.drill
    return terms.lines(
        f"{_(threats.ORDERS[draft.order]).upper()}: {found.name}",
        draft.words or None,
        _(TO_DO[draft.order]),
        "",
        _(
            "It goes to {people} in Telegram, which takes {time}.",
            people=terms.people(found.people),
            time=takes,
        ),
        _("Groups: {groups}.", groups=terms.some(groups, 10) or _("none")),
        _("It also goes on the public page, and to devices there."),
        _("{n:,} more have blocked the bot.", n=found.unreachable) if found.unreachable else None,
        _("It takes the place of: {warnings}.", warnings=replaced) if replaced else None,
        _shelter(db, found.area, now) if draft.order is Order.LEAVE else None,
        _("It leaves out where a graver warning stands.") if found.is_cut else None,
        _("Volunteers' work there will stop, unless you lift the hold.") if holds else None,
        "",
        _("Most residents may not be on Telegram. Use sirens and knock on doors too."),
    )


def _shelter(db: Session, area: BaseGeometry, now: datetime) -> str:
    """Say whether people will be given a shelter. One inside the area will not count."""
    middle = geometry.centre(area)
    found = nearest.closest(db, Want.SHELTER, middle, now, MOST_SHELTERS)
    if outside := [e.name for e in found if not shapely.intersects_xy(area, e.lon, e.lat)]:
        return _("Each is told their nearest open shelter, such as {name}.", name=outside[0])
    return _("⚠️ I know of no open shelter outside the area. Say in your words where to go.")
