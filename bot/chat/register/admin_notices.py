"""Wording of what admins are told of the register: the tally, and who is missing or in danger."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.messages import LONGEST_TEXT, Part, Text, units
from bot.text import register_lines, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import _, directed
from core.register import checks, in_zones, residents, tally
from core.register.notices import (
    RegisterReviewDue,
    ResidentsInZones,
    ResidentsNeverReached,
    ResidentsNotReached,
    ResidentTally,
)
from storage.tables import Incident, Resident, Zone
from storage.tables.register import CheckStep

MOST_NAMED = 30
# How many the tally names in each region. It tries each in turn, until it fits one message.
_CUTS = (60, 30, 15, 8, 4, 2, 1, 0)


@renders(ResidentTally, for_admins=True)
def tally_card(reader: Recipient, notice: ResidentTally) -> Iterable[Part]:
    if text := tally_text(reader.db, reader.db.get_one(Incident, notice.incident_id), reader.now):
        yield replace(text, anew=notice.anew)


def tally_text(db: Session, incident: Incident, now: datetime) -> Text | None:
    if not (regions := tally.by_region(db, incident)):
        return None
    everyone = [line for each in regions for line in each.lines]
    heading = _("Residents: {tally}", tally=register_lines.accounted(everyone))
    at_doors = any(each.check.step is CheckStep.DOOR for each in everyone)
    named = [(each, register_lines.to_name(db, each)) for each in regions]
    for most in _CUTS:
        said = [register_lines.no_rounds(incident, now) if at_doors else None]
        for each, lines in named:
            shown = [register_lines.entry(db, line) for line in lines[:most]]
            said += ["", register_lines.of_region(each), *shown, _more(len(lines) - most)]
        body = terms.lines(*said)
        if units(directed(body)) < LONGEST_TEXT - 200:
            break
    ways = [button(_("Not accounted for"), "residents_missing", 0)] * bool(incident.is_open)
    ways.append(button(_("Register"), "residents", 0))
    return Text(terms.clip(body, LONGEST_TEXT - 200), heading, [ways])


@renders(ResidentsNotReached, for_admins=True)
def not_reached(reader: Recipient, notice: ResidentsNotReached) -> Iterable[Part]:
    db, missing = reader.db, tally.missing(reader.db, notice.incident_id)
    if lines := [e for e in missing if e.check.step and (e.check.outcome or e.check.held)]:
        text = terms.lines(
            *(register_lines.entry(db, each, with_phone=True) for each in lines[:MOST_NAMED]),
            _more(len(lines) - MOST_NAMED),
            "",
            register_lines.no_rounds(db.get_one(Incident, notice.incident_id), reader.now),
            _(
                "I keep trying. Ring them or their next of kin, or tell the emergency services. "
                "Send {reference} to see one, and to record how they are.",
                reference=lines[0].resident.reference,
            ),
        )
        heading = "⚠️ " + _("Residents not reached: {n:,}", n=len(lines))
        yield Text(text, heading, [[button(_("Not accounted for"), "residents_missing", 0)]])


@renders(ResidentsNeverReached, for_admins=True)
def never_reached(reader: Recipient, notice: ResidentsNeverReached) -> Iterable[Part]:
    if lines := tally.missing(reader.db, notice.incident_id):
        advice = _("Nobody is looking for them now. Pass them on to the emergency services.")
        text = terms.lines(*(_in_full(each.resident) for each in lines), "", advice)
        yield Text(text, "⚠️ " + _("Residents never reached: {n:,}", n=len(lines)))


@renders(ResidentsInZones, for_admins=True)
def in_zone(reader: Recipient, notice: ResidentsInZones) -> Iterable[Part]:
    db = reader.db
    zones = [z for each in notice.zone_ids if not (z := db.get_one(Zone, each)).lifted_at]
    inside, perhaps = in_zones.find(db, zones)
    if not inside and not perhaps:
        return
    known = checks.of_incident(db, zones[0].incident_id)

    def listed(some: Sequence[Resident]) -> list[str | None]:
        states = (
            f" ({register_lines.state(db, known[e.id], e)})" if e.id in known else "" for e in some
        )
        lines = [
            _in_full(each) + state for each, state in zip(some[:MOST_NAMED], states, strict=False)
        ]
        return [*lines, _more(len(some) - MOST_NAMED)]

    vague = _("These have no place on the map, and may be inside too:") if perhaps else None
    names = terms.some(dict.fromkeys(_(each.name) for each in zones), 3)
    heading = _("Residents inside {zone}: {n:,}", zone=terms.clip(names, 100), n=len(inside))
    check = button(_("Check on them"), "check_zones", zones[0].id, zones[-1].id)
    yield Text(terms.lines(*listed(inside), "", vague, *listed(perhaps)), "⚠️ " + heading, [[check]])


@renders(RegisterReviewDue, for_admins=True)
def review_due(reader: Recipient, notice: RegisterReviewDue) -> Iterable[Part]:
    if old := residents.unreviewed(reader.db, reader.now):
        text = _(
            "Entries that nobody has looked at for a year: {n:,}. "
            "Confirm or change each one, and remove those who no longer need it.",
            n=len(old),
        )
        review = button(_("Review them"), "residents_to_review", 0)
        yield Text(text, _("The register's yearly review"), [[review]])


def _in_full(resident: Resident) -> str:
    where = register_lines.home(resident) or resident.position
    parts = (register_lines.labelled(resident), resident.phone, where, resident.depends_on)
    return "• " + ", ".join(terms.clip(str(each), 70) for each in parts if each)


def _more(n: int) -> str | None:
    return _("…and {n:,} more.", n=n) if n > 0 else None
