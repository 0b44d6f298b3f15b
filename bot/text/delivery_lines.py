"""The words for things, stock and deliveries, in chat and on the pages."""

from collections.abc import Mapping
from datetime import datetime

from sqlmodel import Session

from bot.text import site_lines, terms
from config.language import N_, _
from core.deliveries.quantities import Standing
from core.needs import things
from core.sites import whiteboard
from core.stock import depots, lacks
from core.stock.lacks import Lacking
from core.stock.obstacles import Obstacle
from storage.tables import Site

HOW_TO_WRITE = N_(
    "What does it have? Write a line for each thing, such as “water 400” or “meals 120”. "
    "Volunteers then load there, and deliver."
)
WHAT_TO_DO = N_("When some comes, write it under What it has, on a site's card. It then goes out.")

_OBSTACLES = {
    Obstacle.SET_ASIDE: N_("Nothing is delivered while it is set aside."),
    Obstacle.LACKING: N_("No site within reach has what it needs."),
    Obstacle.NOT_HOME: N_("Its delivery waits until someone is likely to be home."),
    Obstacle.SITE_SHUT: N_("Its delivery waits for a site to open."),
    Obstacle.NO_TRUSTED_CARRIER: N_(
        "Medicine goes only with a confirmed volunteer, and none within reach is free."
    ),
    Obstacle.NO_CARRIER: N_("Nobody within reach is free. Send /call to ask for more people."),
}


def name(db: Session, thing: str) -> str:
    return _(things.every(db)[thing].name)


def with_unit(db: Session, thing: str) -> str:
    template = things.every(db)[thing]
    return f"{_(template.name)} ({_(template.unit or '')})"


def amounts(db: Session, some: Mapping[str, int]) -> list[str]:
    """Word each amount, in the order of the things. Each can be typed back as it stands."""
    return [
        _("{thing} ({unit}): {n:,}", thing=_(each.name), unit=_(each.unit or ""), n=some[key])
        for key, each in things.every(db).items()
        if key in some
    ]


def weight(db: Session, some: Mapping[str, int]) -> str:
    known = things.every(db)
    grams = sum((known[key].grams or 0) * n for key, n in some.items())
    return _("{n:,} kg", n=max(1, round(grams / 1000)))


def stock(db: Session, site: Site, now: datetime) -> list[str]:
    """Word a site's whiteboard, for its keepers and the admins."""
    if not (lines := whiteboard.of(db, site)):
        return []
    promised = depots.promised(db)
    worded = amounts(db, {each.thing: each.amount for each in lines})
    taken = (promised[site.id, each.thing] for each in lines)
    return [
        _("What it has (written {age}):", age=site_lines.age(max(e.at for e in lines), now)),
        *(
            "• " + (_("{stock}, of which {n:,} promised", stock=each, n=n) if n else each)
            for each, n in zip(worded, taken, strict=True)
        ),
    ]


def standing(db: Session, each: Standing) -> str:
    """Word how much of a thing a household is brought, for admins."""
    wanted = each.wanted
    [line] = amounts(db, {wanted.thing: wanted.quantity})
    marks = (
        weight(db, {wanted.thing: wanted.quantity}),
        None if each.is_open else _("delivered"),
        _("{n:,} brought so far", n=wanted.brought) if each.is_open and wanted.brought else None,
        _("Every day").lower() if each.is_daily else None,
    )
    return ", ".join(filter(None, (line, *marks)))


def why_it_waits(obstacle: Obstacle) -> str:
    more = _(WHAT_TO_DO) if obstacle is Obstacle.LACKING else ""
    return f"{_(_OBSTACLES[obstacle])} {more}".strip()


def lacking(db: Session, lack: Lacking) -> str:
    [line] = amounts(db, {lack.thing: lack.amount})
    return _("{things}. Households that wait: {n:,}.", things=line, n=lack.households)


def for_a_call(db: Session) -> list[str]:
    """Ask the public for what is lacking. It names no household."""
    if not (found := lacks.for_calls(db)):
        return []
    sites = dict.fromkeys(site.name for _line, site in db.exec(things.stocked(db)))
    wanted = amounts(db, {each.thing: each.amount for each in found})
    ask = _("If you have any of this, please bring it to {sites}:", sites=terms.some(sites, 3))
    return [ask, *(f"• {each}" for each in wanted)]


def for_resident(db: Session, case_id: int) -> str | None:
    """Tell a household the truth about what it waits for and cannot be had."""
    if not (missing := lacks.of_case(db, case_id)):
        return None
    return _(
        "We have none of this within reach now: {things}. You stay on the list, and I will write "
        "when someone is bringing it. If you can get it another way, please do.",
        things=", ".join(name(db, each) for each in missing),
    )
