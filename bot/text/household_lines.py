"""Wording of a case's needs and its household, for admins."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from sqlmodel import Session

from bot.text import terms
from config.language import N_, _
from core.holds import clearance
from core.households import answers, asking, progress, states, vulnerability
from core.households.states import Standing, State
from core.needs import templates
from core.reports import cases, follow_up, homes
from storage.tables import Household, Incident, Need, NeedTemplate, Report
from storage.values import MET, Closure

MOST_NAMED = 10  # cases in one line, at the close
# When someone is home, as the buttons offer it.
USUAL_HOURS = ((8, 12), (12, 18))

_REASONS = {
    Closure.NOT_FOUND.value: N_("nothing found"),
    Closure.CALLED_OFF.value: N_("its reporter called it off"),
    Closure.REJECTED.value: N_("rejected"),
    Closure.VOTED_DOWN.value: N_("voted down"),
    Closure.SILENCE.value: N_("nobody answered"),
    Closure.INCIDENT_CLOSED.value: N_("the incident closed"),
    states.EMERGENCY_SERVICES: N_("emergency services"),
}


def need_name(db: Session, need: Need) -> str:
    own = db.get(NeedTemplate, need.template) if need.template else None
    return own.name if own else terms.need_kinds([need.kind])


def need_names(db: Session, needs: Iterable[Need]) -> str:
    return ", ".join(dict.fromkeys(need_name(db, each) for each in needs))


def needs(db: Session, lead: Report, now: datetime) -> Iterator[str]:
    """Give a line to each need, with its state. A sighting has one only for work on a home."""
    incident, is_pressing = cases.incident_of(db, lead), cases.is_pressing(db, lead)
    known, is_walked_to = templates.every(db), follow_up.is_walked_to(db, lead)
    for each in progress.of_needs(db, lead, now):
        need, template = each.need, known.get(templates.key_of(each.need))
        if not (is_pressing or need.added or each.job):
            continue
        if need.closure in MET:
            state = _("met")
        elif need.closure:
            state = _("dropped ({reason})", reason=_reason(need.closure.value))
        elif each.job:
            when = terms.clock(incident, each.job.starts_at, now)
            state = _("planned for {time}", time=when) + f" ({each.job.reference})"
        elif is_walked_to and (template is None or template.unit):
            state = _("crew going")
        else:
            state = _("to do")
        last = _(terms.RESULTS[each.last.outcome]) if each.last and not need.closure else None
        amount = (
            f" ({need.quantity:,} {_(template.unit)})"
            if need.quantity and template and template.unit
            else ""
        )
        note = terms.quoted(need.note or "", 150) if need.closure not in MET else None
        yield f"• {need_name(db, need)}{amount}: {', '.join(filter(None, (state, last, note)))}"


def household(db: Session, lead: Report, now: datetime, *, whole: bool = False) -> Iterator[str]:
    """Say what is known of the home, and what is asked. `whole` also names what is not known."""
    if not cases.is_pressing(db, lead):
        return
    home, incident = homes.known(db, lead), cases.incident_of(db, lead)

    def clock(moment: datetime | None) -> str:
        return terms.clock(incident, moment, now) if moment else _("no time given")

    if (who := _vulnerable(db, lead)) or whole:
        yield _("Vulnerable: {who}.", who=who or _("not known"))
    if home.home_from is not None or whole:
        yield _("Someone is home: {hours}.", hours=hours(home))
    if home.consents is False:
        yield _("Consent to work: refused, {time}.", time=clock(home.consent_at))
    elif home.consents and home.witness_id:
        name = terms.name_of(db, home.witness_id)
        yield _("Consented at {time}, to {name}.", time=clock(home.consent_at), name=name)
    elif home.consents:
        yield _("Consent to work: given, {time}.", time=clock(home.consent_at))
    elif whole or (not lead.is_emergency and answers.work_to_agree(db, lead)):
        is_asked = home.consent_asked_at and asking.residents(db, lead)
        yield _("Consent to work: asked.") if is_asked else _("Consent to work: not given yet.")
    if home.handed_to:
        check = _("To be checked: {time}.", time=clock(home.check_at))
        is_ahead = home.check_at and cases.is_live(db, lead)
        yield _("Handed to {name}.", name=home.handed_to) + (f" {check}" if is_ahead else "")
    elif home.silent_at and lead.is_open:
        yield _("I have asked whether help is still needed. Nobody is sent meanwhile.")
    elif home.needed_asked_at and answers.open_question(db, lead) == "still_needed":
        yield _("They have not said whether help is still needed. Ring them if you can.")


def for_crew(db: Session, lead: Report, person_id: int | None) -> list[str]:
    """Tell a confirmed volunteer, or an admin, who is vulnerable at a home that they go to."""
    if person_id and not clearance.is_confirmed(*clearance.party(db, [person_id]).types):
        return []
    if not vulnerability.of(db, lead).anyone:
        return []
    return [_("Vulnerable: {who}.", who=_vulnerable(db, lead))]


def hours(home: Household) -> str:
    if home.home_from is None or home.home_until is None:
        return _("any hour")
    return span(home.home_from, home.home_until)


def span(start: int, end: int) -> str:
    return f"{start:02}:00–{end:02}:00"


def at_the_close(db: Session, incident: Incident) -> str | None:
    """Count an incident's cases by state, and name those that were handed over or dropped."""
    found: defaultdict[Standing, list[str]] = defaultdict(list)
    for lead_id, standing in states.in_incident(db, incident).items():
        found[standing].append(f"R{lead_id}")
    if not found:
        return None

    def count(*wanted: State) -> int:
        return sum(len(those) for standing, those in found.items() if standing.state in wanted)

    lines = [
        _(
            "Cases met: {met:,}. Handed over: {handed:,}. Dropped: {dropped:,}. Open: {n:,}.",
            met=count(State.MET),
            handed=count(State.HANDED_OVER),
            dropped=count(State.DROPPED),
            n=count(State.OPEN, State.PLANNED),
        )
    ]
    for (state, reason), those in sorted(found.items(), reverse=True):
        if state is State.HANDED_OVER:
            is_named = reason != states.EMERGENCY_SERVICES
            label = _("Handed to {name}.", name=reason if is_named else _reason(reason))
        elif state is State.DROPPED:
            label = f"{terms.capital(_('dropped ({reason})', reason=_reason(reason)))}."
        else:
            continue
        lines.append(f"• {label} {terms.some(those, MOST_NAMED)}")
    return terms.lines(*lines)


def _reason(key: str) -> str:
    return _(_REASONS[key]) if key in _REASONS else _("by a coordinator")


def _vulnerable(db: Session, lead: Report) -> str:
    found, kinds = vulnerability.of(db, lead), vulnerability.KINDS
    who = [_(kinds[key]) if key in kinds else key for key in found.named or ()]
    who += [_("{resident} on the register", resident=e.reference) for e in found.registered]
    if found.in_words and not who:
        return _("someone, going by their words")
    return ", ".join(who) or ("" if found.named is None else _("nobody"))
