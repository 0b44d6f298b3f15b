"""What each kind of need takes: the built-in templates, and the admins' own."""

from sqlmodel import Session, col, select

from config.language import N_
from storage.tables import Need, NeedTemplate
from storage.values import NeedKind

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


def key_of(need: Need) -> str:
    """Return the key of a need's template. Some kinds, such as a rescue, have no template."""
    return need.template or need.kind.value
