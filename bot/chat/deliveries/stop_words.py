"""Wording of a delivery's pick-ups and drops, and their keys."""

from collections import Counter
from collections.abc import Sequence

from sqlmodel import Session

from bot.messages import Key
from bot.text import delivery_lines, terms
from config.language import N_, _
from core.assignments import disclosure, door_words
from core.field.tours import Itinerary
from core.needs import things
from core.stock import offers, parcels
from storage.formats.phones_in_text import mask_phones
from storage.tables import Need, Parcel, Site, Stop, Tour, Visit
from storage.values import Outcome

LONGEST_WORDS = 400  # of each thing that a household has said of its medicine

AT_A_PICK_UP = {Outcome.DONE: N_("loaded"), Outcome.PARTLY: N_("had less")}
AT_A_DROP = {
    Outcome.DONE: N_("delivered"),
    Outcome.PARTLY: N_("partly"),
    Outcome.NOBODY_HOME: N_("nobody home"),
}


def words_for(db: Session, visit: Visit) -> dict[Outcome, str]:
    """Return the outcomes that are particular to a stop. It is empty unless it is a delivery's."""
    if parcels.is_pick_up(db, visit):
        return AT_A_PICK_UP
    return AT_A_DROP if parcels.is_drop(db, visit) else {}


def outcome(db: Session, visit: Visit) -> str:
    """Name the outcome of any stop."""
    assert visit.outcome
    return _((terms.RESULTS | words_for(db, visit))[visit.outcome])


def keys(db: Session, visit: Visit) -> list[list[Key]]:
    if not (own := words_for(db, visit)):
        return []
    trouble = (Outcome.CANNOT_REACH, Outcome.UNSAFE, *[Outcome.NEEDS_HELP] * (own is AT_A_DROP))
    rows = (own.values(), [terms.OUTCOMES[each] for each in trouble])
    return [[Key(f"{visit.number} {_(each)}") for each in row] for row in rows]


def how_to_answer(db: Session, visit: Visit) -> str | None:
    words = ", ".join(f"“{visit.number} {_(each)}”" for each in words_for(db, visit).values())
    return _("Say how it went: {words}.", words=words) if words else None


def how_to_count(db: Session, visit: Visit, listed: Sequence[Parcel]) -> str:
    """Ask for amounts, with an example that is made from the stop's own list."""
    halves = (f"{delivery_lines.name(db, k)} {n // 2}" for k, n in parcels.totals(listed).items())
    example = (
        f"{visit.number} {_(words_for(db, visit)[Outcome.PARTLY])} {', '.join(halves).lower()}"
    )
    return _("Say how much, like this: “{example}”.", example=example)


def task(db: Session, visit: Visit, stop: Stop, person_id: int | None = None) -> str | None:
    """Say what to load or hand over at a stop. None if it is no delivery's."""
    if stop.site_id:
        return _loading_list(db, visit, db.get_one(Site, stop.site_id), person_id)
    if not (listed := parcels.at_drop(db, visit)):
        return None
    known = things.every(db)
    return terms.lines(
        _("Hand over:"),
        *_listed(db, listed, person_id),
        *filter(None, (known[each.thing].instructions for each in listed)),
    )


def at_the_door(db: Session, stop: Stop, told: str) -> list[str]:
    """Say how to find a drop's door, beyond what the carrier is `told` already, and of any dog."""
    parts = [each for each in door_words.of_stop(db, stop) if each not in told]
    lines = [_("The door: {words}", words=terms.quoted(", ".join(parts)))] if parts else []
    if door_words.has_a_dog(db, stop):
        lines.append(_("CAUTION: there may be a dog. Call out before you go in."))
    return lines


def offered(db: Session, plan: Itinerary) -> list[str]:
    """Describe a delivery that is offered. It is empty for any other tour."""
    loads = [(stop, parcels.at_pick_up(db, visit)) for visit, stop in plan.ahead if stop.site_id]
    if not loads:
        return []
    known, totals = things.every(db), [parcels.totals(listed) for _stop, listed in loads]
    heaviest = max(totals, key=lambda some: sum((known[k].grams or 0) * n for k, n in some.items()))
    text = _(
        "Task: load at {site}, and deliver to {stops}. You carry up to {weight} at a time.",
        site=db.get_one(Site, loads[0][0].site_id).name,
        stops=terms.stops(len(plan.ahead) - len(loads)),
        weight=delivery_lines.weight(db, heaviest),
    )
    return [text]


def noted(db: Session, visit: Visit) -> list[str]:
    """Say what was counted at a stop that did not go as planned."""
    if visit.outcome is not Outcome.PARTLY:
        return []
    if listed := parcels.at_pick_up(db, visit):
        loaded = "; ".join(delivery_lines.amounts(db, parcels.totals(listed)))
        return [f"{loaded}.", _("Your stops have changed to match. Send /tour to see them.")]
    listed = parcels.at_drop(db, visit)
    given = {each.thing: each.delivered for each in listed if each.delivered is not None}
    return [
        *(f"{each}." for each in delivery_lines.amounts(db, given)),
        _("The rest stays on the list."),
        *([how_to_count(db, visit, listed)] if len(given) < len(listed) else []),
    ]


def spare(db: Session, crew_id: int) -> list[str]:
    left = Counter[str]()
    for parcel, amount in parcels.spare(db, crew_id):
        left[parcel.thing] += amount
    return [f"• {each}" for each in delivery_lines.amounts(db, left)]


def _loading_list(db: Session, visit: Visit, site: Site, person_id: int | None) -> str:
    listed = parcels.at_pick_up(db, visit)
    before = (e for e, _drop in parcels.of_crew(db, db.get_one(Tour, visit.tour_id).crew_id))
    is_reload = any(each.pick_up_id < visit.id and each.loaded != 0 for each in before)
    weight = delivery_lines.weight(db, parcels.totals(listed))
    return terms.lines(
        _("First hand back whatever you still carry.") if is_reload else None,
        _("Load at {site} ({weight}):", site=site.name, weight=weight),
        *_listed(db, listed, person_id),
        *_which_medicine(db, listed, person_id),
        site.address or None,
        _("Hours: {hours}", hours=site.hours) if site.hours else None,
        _("Contact: {contact}", contact=site.contact) if site.contact else None,
    )


def _which_medicine(db: Session, listed: Sequence[Parcel], person_id: int | None) -> list[str]:
    """Quote the households that want medicine, while the carrier can still pick the right one."""
    if not (person_id and offers.may_carry_medicine(db, person_id)):
        return []
    lines = []
    for drop in (db.get_one(Visit, e.drop_id) for e in listed if e.thing == things.MEDICINE):
        for parts in disclosure.of_stop(db, db.get_one(Stop, drop.stop_id), person_id):
            words = " – ".join(terms.clip(each, LONGEST_WORDS) for each in parts)
            lines.append(f"{_('Stop {n}', n=drop.number)}: “{words}”")
    return lines and [*lines, _("Check that it is the right medicine. If unsure, press Talk.")]


def _listed(db: Session, listed: Sequence[Parcel], person_id: int | None) -> list[str]:
    """List the amounts and, for someone who is trusted, which medicine or the like is meant."""
    lines = [f"• {each}" for each in delivery_lines.amounts(db, parcels.totals(listed))]
    for each in listed if person_id and offers.may_carry_medicine(db, person_id) else ():
        if note := db.get_one(Need, each.need_id).note:
            stop = _("Stop {n}", n=db.get_one(Visit, each.drop_id).number)
            lines.append(f"{stop}: {terms.quoted(mask_phones(note))}")
    return lines
