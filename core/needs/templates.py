"""What each kind of need takes: the built-in templates, and the admins' own."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import literal, union_all
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.people import traits
from storage.db import counted
from storage.tables import Need, NeedTemplate, Stock
from storage.text import fold
from storage.values import NeedKind

MOST = 40
LONGEST_NAME, LONGEST_UNIT, LONGEST_INSTRUCTIONS = 30, 20, 500
# The least and the most of each number.
RANGES = {"people": (1, 30), "minutes": (5, 600), "grams": (1, 1_000_000)}
LABELS = {
    "name": N_("Name"),
    "people": N_("People needed"),
    "minutes": N_("Minutes of work"),
    "skills": N_("Skills"),
    "equipment": N_("Equipment"),
    "instructions": N_("Instructions"),
    "automatic": N_("Becomes work by itself"),
    "unit": N_("Unit"),
    "grams": N_("Weight of one, in grams"),
}
_FOR_THINGS = ("name", "unit", "grams", "instructions")
_FOR_WORK = ("name", "people", "minutes", "skills", "equipment", "instructions", "automatic")

# Kind: name, people, minutes, equipment.
_WORK = {
    NeedKind.WELFARE: (N_("Welfare check"), 2, 20, []),
    NeedKind.PUMP: (N_("Pump out"), 2, 120, ["pump"]),
    NeedKind.MUD: (N_("Clear mud"), 4, 180, ["shovel"]),
    NeedKind.ROOF: (N_("Cover a roof"), 3, 120, ["ladder"]),
    NeedKind.TREE: (N_("Cut a tree"), 2, 90, ["chainsaw"]),
}
# Kind: name, unit, grams.
_THINGS = {
    NeedKind.MEDICINE: (N_("Medicine"), N_("packs"), 200),
    NeedKind.WATER: (N_("Drinking water"), N_("litres"), 1000),
    NeedKind.FOOD: (N_("Food"), N_("meals"), 600),
}


# It has a row once a need has had a job, a site keeps stock, or a template has been changed.
IN_USE = select(
    union_all(
        select(literal(1).label("one")).where(col(Need.job_id).is_not(None)),
        select(literal(1)).select_from(Stock),
        select(literal(1)).select_from(NeedTemplate),
    )
    .subquery()
    .c.one
)


def are_in_use(db: Session) -> bool:
    """Whether admins work with needs. Until they do, the buttons for that are folded away."""
    return bool(counted(db, IN_USE, 1))


def every(db: Session) -> dict[str, NeedTemplate]:
    """Return the templates by their keys."""
    work = [
        NeedTemplate(key=kind.value, name=name, people=people, minutes=minutes, equipment=items)
        for kind, (name, people, minutes, items) in _WORK.items()
    ]
    things = [
        NeedTemplate(key=kind.value, name=name, minutes=5, unit=unit, grams=grams)
        for kind, (name, unit, grams) in _THINGS.items()
    ]
    stored = db.exec(select(NeedTemplate).order_by(col(NeedTemplate.key)))
    return {each.key: each for each in (*work, *things, *stored)}


def named(db: Session, key: str) -> NeedTemplate:
    if (found := every(db).get(key)) is None:
        raise Refused(_("Choose a kind of need from the list."))
    return found


def equipment(db: Session) -> Mapping[str, str]:
    """Return the name of each item that work can require, by its key."""
    return {key: item.name for key, item in traits.equipment(db).items()}


def parts_of(template: NeedTemplate) -> tuple[str, ...]:
    """List the fields that apply to a template, which is for things or for work."""
    return _FOR_WORK if template.unit is None else _FOR_THINGS


def add(db: Session, actor: Actor, fields: Mapping[str, Any], now: datetime) -> NeedTemplate:
    """Add a kind of need. With a `unit`, it is for things."""
    authority.require_admin(db, actor)
    if (count := len(every(db))) >= MOST:
        raise Refused(_("There can be {n} templates at most. Change one instead.", n=MOST))
    template = NeedTemplate(**{"people": 2, "minutes": 60, **fields}, key=f"own{count}")
    _check(db, template)
    db.add(template)
    authority.record(db, actor, now, N_("added the template {name}"), name=template.name)
    return template


def change(db: Session, actor: Actor, key: str, fields: Mapping[str, Any], now: datetime) -> None:
    """Change the named fields of a template. Jobs that are posted keep their hours and people."""
    authority.require_admin(db, actor)
    old = named(db, key)
    # A built-in text that comes back as it was shown stays in every reader's language.
    shown = {name: _(text) for name in ("name", "unit") if (text := getattr(old, name))}
    changes = {k: v for k, v in fields.items() if k in parts_of(old) and v != shown.get(k)}
    new = NeedTemplate(**old.model_dump() | changes)
    _check(db, new)
    if logged := authority.differences(old, new, LABELS, ("skills", "equipment", "instructions")):
        db.merge(new)
        did = N_("changed the template {name}")
        authority.record(db, actor, now, did, changes=logged, name=new.name)


def _check(db: Session, template: NeedTemplate) -> None:
    if not fold(template.name) or template.unit == "":
        raise Refused(_("Please type your answer as a message."))
    others = (each.name for each in every(db).values() if each.key != template.key)
    if any(fold(template.name) in (fold(each), fold(_(each))) for each in others):
        raise Refused(_("There is a template called {name} already.", name=template.name))
    for name, (least, most) in RANGES.items():
        if name in parts_of(template) and not least <= (getattr(template, name) or 0) <= most:
            raise Refused(_("Please send a whole number from {a} to {b}.", a=least, b=most))
    if not {*template.skills} <= {*traits.skills(db)} or not {*template.equipment} <= {
        *equipment(db)
    }:
        raise Refused(_("Press each one that applies, then the button below them."))


def key_of(need: Need) -> str:
    """Return the key of a need's template. Some kinds, such as a rescue, have no template."""
    return need.template or need.kind.value
