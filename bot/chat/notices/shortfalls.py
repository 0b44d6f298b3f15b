"""What is short, in the same words for a call, a summary and the status."""

from collections.abc import Sequence

from sqlmodel import Session

from bot.chat import terms
from config.language import _, ngettext
from core import geometry
from core.dispatch.plans import Cause, Shortfall
from core.incidents import atlas
from core.incidents.regions import COMPASS
from storage.tables import Region

MOST_SHOWN = 6
# In a region smaller than this, anyone can walk to any part.
LARGE_KM2 = 150


def who(db: Session, short: Shortfall) -> str:
    """The people who would close the gap."""
    region = db.get_one(Region, short.region_id)
    if short.cause is Cause.SKILL:
        wanted = ngettext("{n} professional responder", "{n} professional responders", short.people)
    elif short.professionals:
        wanted = _(
            "{people}, {n} of them professional",
            people=terms.people(short.people),
            n=short.professionals,
        )
    else:
        wanted = terms.people(short.people)
    parts = [wanted, _("best with cars") if short.by_car else None, _part_of(region, short)]
    skills = _(" Most useful: {skills}.", skills=terms.skills(db, short.skills).lower())
    return f"{region.name}: {', '.join(filter(None, parts))}.{skills if short.skills else ''}"


def listed(db: Session, shortfalls: Sequence[Shortfall]) -> list[str]:
    """For admins: people, a skill, or money."""

    def names(cause: Cause) -> str:
        regions = (db.get_one(Region, each.region_id) for each in shortfalls if each.cause is cause)
        return terms.some((region.name for region in regions), MOST_SHOWN)

    lines = []
    if wanted := [short for short in shortfalls if short.people_would_help]:
        lines += [_("Short of people:"), *(f"• {who(db, short)}" for short in wanted[:MOST_SHOWN])]
        if len(wanted) > MOST_SHOWN:
            lines.append(_("• and {n} more regions", n=len(wanted) - MOST_SHOWN))
    if regions := names(Cause.MONEY):
        lines.append(
            _("Short of money: {regions}. Raise the budget to send more.", regions=regions)
        )
    if regions := names(Cause.TIME):
        lines.append(_("The next round will send more to: {regions}.", regions=regions))
    if emergencies := sum(short.emergencies for short in shortfalls):
        lines.append(
            ngettext(
                "{n} emergency has nobody going.", "{n} emergencies have nobody going.", emergencies
            )
        )
    return lines


def _part_of(region: Region, short: Shortfall) -> str | None:
    outline = atlas.outline(region)
    if geometry.area_km2(outline) < LARGE_KM2:
        return None
    middle = geometry.centre(outline)
    if geometry.km(middle, short.near) < 5:
        return _("first in its middle")
    return _("first in its {side}", side=_(COMPASS[geometry.octant(middle, short.near)]))
