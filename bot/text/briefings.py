"""Safety briefings, usual hazards, and what a volunteer is to do at each kind of stop."""

from sqlmodel import Session

from bot.text import terms
from config.language import N_, _
from core import distress_words
from core.assignments import disclosure
from core.duty import phones
from core.field.tours import Itinerary
from storage.tables import Incident, Region, Report, Stop
from storage.values import Category, Disaster, Outcome

LONGEST_GIST = 120

_HAZARDS = {
    Disaster.FLOOD: N_("moving water, open drains, fallen power lines."),
    Disaster.EARTHQUAKE: N_("aftershocks, falling walls, gas leaks."),
    Disaster.STORM: N_("fallen power lines, loose roofs and trees, floodwater."),
    Disaster.FIRE: N_("smoke, shifting wind, hot ground, falling trees."),
    Disaster.LANDSLIDE: N_("further slides, mud, broken roads."),
    Disaster.OTHER: N_("damaged roads and buildings."),
}

BRIEFINGS = {
    Disaster.FLOOD: (
        N_("Never walk or drive through floodwater."),
        N_("Stay far from fallen wires. If the water rises, go uphill."),
    ),
    Disaster.EARTHQUAKE: (
        N_("Never enter a damaged building. Keep away from walls and wires."),
        N_("If the ground shakes, drop and cover your head. By the sea, then go uphill."),
    ),
    Disaster.STORM: (
        N_("Stay far from fallen wires, and out of floodwater."),
        N_("If the wind returns or you hear thunder, shelter in a strong building."),
    ),
    Disaster.FIRE: (
        N_("Never go towards smoke or flames. Always know your way out."),
        N_("If the wind turns or breathing is hard, leave at once."),
    ),
    Disaster.LANDSLIDE: (
        N_("Keep off the slide, and out of gullies and stream beds."),
        N_("If it rains hard or you hear rumbling, move sideways, away from the slope."),
    ),
    Disaster.OTHER: (N_("Keep out of damaged buildings, floodwater and smoke."),),
}

_TASKS = {
    Category.EMERGENCY: N_(
        "EMERGENCY. Look from a safe distance, and tell us if help is needed. No rescues."
    ),
    Category.SECURITY: N_("Security threat. Watch from a distance. Do not step in."),
    Category.HEALTH: N_("Health. Ask who is ill and what they need."),
    Category.SERVICES: N_("A service. Check that it is open and has supplies."),
    Category.INFRASTRUCTURE: N_("Damage. Check it from outside."),
    Category.HAZARD: N_("A hazard. Check it from a safe distance."),
    Category.VITAL_LINES: N_("Food, water, shelter or power. Ask what is lacking."),
    Category.OTHER: N_("Check what was reported."),
}

_DANGERS = {
    distress_words.tells_of_gas: N_(
        "DANGER: gas may be leaking here. Stay well away. Use no flame or switch."
    ),
    distress_words.tells_of_wires: N_(
        "DANGER: wires may be live here. Stay far from them, and out of the water."
    ),
}

FOUND_EARLIER = {
    Outcome.UNSAFE: N_("CAUTION: someone found this stop unsafe earlier."),
    Outcome.CANNOT_REACH: N_("Someone could not reach this stop earlier."),
    Outcome.NEEDS_HELP: N_("Someone has asked for more help here. See whether it has come."),
}


def hazards(plan: Itinerary) -> str:
    threat = any(Category.SECURITY in stop.categories for _visit, stop in plan.ahead)
    parts = (
        usual_hazards(plan.incident, plan.region),
        *next_door(plan),
        _("Security threats are reported on this tour.") if threat else "",
    )
    return " ".join(filter(None, parts))


def next_door(plan: Itinerary) -> list[str]:
    """List the hazards of the other regions that a tour goes into."""
    others = {stop.region_id for _visit, stop in plan.ahead} - {plan.region.id}
    db = Session.object_session(plan.region)
    assert db
    regions = (db.get_one(Region, each) for each in sorted(filter(None, others)))
    return [f"{each.name}: {each.hazards}" for each in regions if each.hazards]


def briefing(
    db: Session,
    incident: Incident,
    region: Region | None,
    *,
    in_company: bool,
    with_telegram: bool = True,
) -> list[str]:
    phone = phones.for_region(db, incident, region.id if region else None)
    if_in_trouble = _("If you are in trouble, press SOS. If nobody answers:")
    rules = (
        _("Your safety comes first. Leave any place or task that feels unsafe."),
        *map(_, BRIEFINGS[incident.kind]),
        region and region.hazards and _("In this region: {hazards}", hazards=region.hazards),
        in_company and _("Nobody goes alone. Wait for your crew, and stay together."),
        terms.emergency_services(db) + " " + _("Never attempt a rescue."),
        with_telegram and f"{if_in_trouble} {terms.whom_to_ring(phone)}",
        _("Take water and a charged phone. Tell someone where you are going."),
    )
    return [rule for rule in rules if isinstance(rule, str) and rule]


def usual_hazards(incident: Incident, region: Region | None) -> str:
    return f"{_(_HAZARDS[incident.kind])} {region.hazards if region else ''}".strip()


def gist(task: str) -> str:
    """Cut instructions to their first line, for where the whole of them has no room."""
    first, _gap, rest = task.strip().partition("\n")
    return terms.clip(first.strip() + " …" * bool(rest), LONGEST_GIST)


def dangers_at(db: Session, stop: Stop) -> list[str]:
    """Warn of the gas and wires that a stop's reports tell of, in words that anyone may read."""
    return _dangers_in(disclosure.all_said_at(db, stop) if stop.categories else [])


def dangers_at_home(db: Session, report: Report) -> list[str]:
    return _dangers_in(disclosure.all_said_in_case(db, report))


def _dangers_in(said: list[str]) -> list[str]:
    return [_(warning) for tells, warning in _DANGERS.items() if any(map(tells, said))]


def task_at(db: Session, stop: Stop) -> str:
    """Say what to do at a stop: what its reports call for, or else the work of its region."""
    if stop.resident_id:
        return _("A resident who may need help. Knock, and ask if they are safe.")
    if not stop.categories:
        region = db.get(Region, stop.region_id) if stop.region_id else None
        if region and (region.task or region.question_list_id):
            return gist(region.task) or _("Look around, and answer the questions.")
        return _("Look around for damage, and for anyone who needs help.")
    # A threat is mentioned even where something else matters more.
    kinds = [kind for kind in stop.categories if kind in (stop.categories[0], Category.SECURITY)]
    return " ".join(_(_TASKS[Category(kind)]) for kind in kinds)
