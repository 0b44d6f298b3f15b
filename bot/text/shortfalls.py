"""Wording of shortfalls of people and money, shared by calls, round summaries and the status."""

from collections import Counter
from collections.abc import Iterable, Sequence

from sqlmodel import Session

from bot.messages import Button
from bot.text import terms
from bot.text.buttons import button
from config.language import N_, _, ngettext
from core import geometry
from core.assignments.proposals import Cause, Purpose, Remarks, Shortfall
from core.incidents import region_lookup
from core.incidents.regions import COMPASS
from core.people import roster
from core.planning.shortfalls import MOST_SKILLS
from core.reports.queue import Pile
from storage.tables import Region

MOST_SHOWN = 6
# In a region smaller than this, anyone can walk to any part.
LARGE_KM2 = 150
_SHORT_OF_PEOPLE = {
    Purpose.REQUESTS: N_("Short of people for those who are waiting for help:"),
    Purpose.REPORTS: N_("Short of people to check reports:"),
}


def who(db: Session, short: Shortfall) -> str:
    """Name a region, and the people who would close its shortfall."""
    region = db.get_one(Region, short.region_id)
    count, among = terms.people(short.people), []
    if short.cause is Cause.SKILL:
        count = ngettext("{n} professional responder", "{n} professional responders", short.people)
    elif short.professionals:
        among.append(ngettext("{n} professional", "{n} professionals", short.professionals))
    if short.drivers:
        among.append(ngettext("{n} with a car", "{n} with cars", short.drivers))
    count += f" ({', '.join(among)})" if among else ""
    company = _("as a partner") if short.people == 1 else _("to go in pairs")
    where = ", ".join(
        filter(None, (count, company if short.in_pairs else None, _part_of(region, short)))
    )
    return f"{region.name}: {where}."


def skills(db: Session, shortfalls: Sequence[Shortfall]) -> list[str]:
    """Return one line that names the most useful skills across the regions, or no line."""
    weights: Counter[str] = Counter()
    for short in shortfalls:
        for rank, key in enumerate(short.skills):
            weights[key] += short.people * (MOST_SKILLS - rank)
    best = terms.skills(db, (key for key, _weight in weights.most_common(MOST_SKILLS)))
    return [_("Most useful: {skills}.", skills=best.lower())] if weights else []


def wanted(db: Session, shortfalls: Sequence[Shortfall], most: int = MOST_SHOWN) -> list[str]:
    lines = [f"• {who(db, short)}" for short in shortfalls[:most]]
    if (more := len(shortfalls) - most) > 0:
        lines.append(ngettext("• and {n} more region", "• and {n} more regions", more))
    return lines + skills(db, shortfalls)


def to_confirm(db: Session, shortfalls: Sequence[Shortfall]) -> int:
    """Count the unconfirmed professionals, or return 0 if professionals are not short."""
    short = any(each.professionals and each.people_would_help for each in shortfalls)
    return roster.count(db, roster.Group.PROFESSIONALS_TO_CONFIRM) if short else 0


def emergencies_button(waiting: int) -> Button | None:
    return button(_("See the emergencies"), "queue", Pile.UNATTENDED, 0) if waiting else None


def listed(
    db: Session, shortfalls: Sequence[Shortfall], emergencies: int | None = None
) -> list[str]:
    """List for admins what is short: people, a skill, or money.

    `emergencies` is the present count of those with nobody going, if the caller knows it.
    """

    def names(cause: Cause, *, idle: bool = False) -> str:
        which = (each for each in shortfalls if each.cause is cause and bool(each.idle) == idle)
        return _names(db, which)

    lines = []
    of_people = [short for short in shortfalls if short.people_would_help]
    for purpose, heading in _SHORT_OF_PEOPLE.items():
        if these := [short for short in of_people if short.purpose is purpose]:
            lines += [_(heading), *wanted(db, these)]
    if survey := [short for short in of_people if short.purpose is Purpose.SURVEY]:
        text = N_("The survey can wait. It could use {people}, in: {regions}.")
        people = terms.people(sum(short.people for short in survey))
        lines.append(_(text, people=people, regions=_names(db, survey)))
    if claims := to_confirm(db, shortfalls):
        text = ngettext(
            "{n} volunteer says they are a professional. Check and confirm, so they can go.",
            "{n} volunteers say they are professionals. Check and confirm, so they can go.",
            claims,
        )
        lines.append(text)
    if regions := names(Cause.MONEY, idle=True):
        text = _("Short of money: {regions}. Raise the budget to send more.", regions=regions)
        lines.append(text)
    if regions := names(Cause.MONEY):
        text = _("Short of people, and of money to send any: {regions}.", regions=regions)
        lines.append(text + " " + _("Calls for them wait until there is some."))
    if regions := names(Cause.TIME):
        lines.append(_("The next round will send more to: {regions}.", regions=regions))
    n = sum(short.emergencies for short in shortfalls) if emergencies is None else emergencies
    if n:
        text = ngettext("{n} emergency has nobody going.", "{n} emergencies have nobody going.", n)
        lines.append(text)
    return lines


def _names(db: Session, shortfalls: Iterable[Shortfall]) -> str:
    ids = dict.fromkeys(short.region_id for short in shortfalls)
    return terms.some((db.get_one(Region, each).name for each in ids), MOST_SHOWN)


def _part_of(region: Region, short: Shortfall) -> str | None:
    outline = region_lookup.outline(region)
    if geometry.area_km2(outline) < LARGE_KM2:
        return None
    middle = geometry.centre(outline)
    if geometry.km(middle, short.near) < 5:
        return _("first in its middle")
    return _("first in its {side}", side=_(COMPASS[geometry.octant(middle, short.near)]))


def unaccompanied_line(remarks: Remarks) -> str | None:
    if not remarks.unaccompanied:
        return None
    return _(
        "Held back from going alone, in the dark or to a home: {people}. "
        "See More, Settings, Going alone.",
        people=terms.people(remarks.unaccompanied),
    )
