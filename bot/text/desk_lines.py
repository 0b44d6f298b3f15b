"""What the desk reads out and is shown, in chat and in the console."""

from datetime import datetime

from sqlmodel import Session

from bot.text import job_cards, party_lines, terms, work_lines
from config.language import N_, _
from core.assignments import job_slots, requirements
from core.duty import phones
from core.incidents import current
from storage.tables import Crew, Incident, Job, Person, WalkIn

CONSENT = N_(
    "Read this to them:\n"
    "“We keep your name, phone and skills to organise volunteers. Coordinators, the desk and "
    "your crew's leader see them. You can have them erased at any time. "
    "Are you 18 or over, and do you agree?”"
)


def record(db: Session, person: Person, walk_in: WalkIn, now: datetime) -> list[str | None]:
    consent = _("From an imported list. They have not consented, so nobody selects them.")
    if walk_in.consented_at:
        witness = terms.name_of(db, walk_in.witness_id) if walk_in.witness_id else _("the web form")
        time = terms.clock(current.latest(db), walk_in.consented_at, now)
        consent = _("Consented at {time}, to {name}.", time=time, name=witness)
    return [
        _("Phone: {phone}", phone=person.phone or _("none")),
        _("Skills: {skills}", skills=terms.held_skills(db, walk_in)),
        party_lines.equipment(db, walk_in),
        party_lines.standing(db, person.id),
        consent,
        (walk_in.listing or {}).get("address"),
    ]


def state(walk_in: WalkIn) -> str:
    if walk_in.consented_at is None:
        return _("imported, and yet to consent")
    if walk_in.profile:
        return _("signed up on the web, with no Telegram")
    return _("at the desk, with no Telegram")


def briefing(
    db: Session, incident: Incident, job: Job, person_id: int, now: datetime | None
) -> tuple[list[str], list[str]]:
    """Return a job's facts and its safety rules, for someone with no Telegram.

    Give no `now` for paper, which is read on any day.
    """
    facts = job_cards.facts(db, incident, job, job_cards.exactly_where(db, job), now)
    own = job_slots.assignment_of(db, job, person_id)
    if things := own.brings if own else requirements.would_bring(db, job, person_id):
        facts.append(job_cards.counted_on(db, things))
    if leader_id := db.get_one(Crew, job.crew_id).leader_id:
        facts.append(_("Leader: {name}", name=terms.name_of(db, leader_id)))
    facts.append(terms.whom_to_ring(phones.for_place(db, incident, job.position)))
    facts += filter(None, work_lines.for_crew(db, job, person_id)) if own and job.need_ids else ()
    return facts, [*work_lines.dangers(db, job), *job_cards.briefing(db, incident, job)]
