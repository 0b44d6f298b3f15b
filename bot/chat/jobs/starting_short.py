"""Wording of a job that will start short, for the people who are asked and for admins."""

from collections.abc import Iterable, Iterator

from bot.chat.engine.actions import admin_action
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.turn import Turn
from bot.messages import Part, Text
from bot.text import job_cards, terms
from bot.text.buttons import button, button_rows
from bot.text.recipient import Recipient
from config.language import _, ngettext
from core.assignments import job_slots, lifecycle
from core.jobs import starting_short
from core.jobs.notices import JobsShort, PlaceUnfilled
from storage.tables import Incident, Job, Volunteer

MOST_LISTED = 8


@renders(PlaceUnfilled)
def ask(reader: Recipient, notice: PlaceUnfilled) -> Iterable[Part]:
    db, job = reader.db, reader.db.get_one(Job, notice.job_id)
    volunteer = db.get(Volunteer, reader.person.id) if reader.person else None
    if volunteer is None:
        return
    own = job_slots.assignment_of(db, job, volunteer.person_id)
    if own and own.accepted_at:
        yield Text(_("You have taken {title}.", title=job.title), only_replaces=True)
    elif starting_short.is_short(db, job, reader.now):
        incident = db.get_one(Incident, job.incident_id)
        said = starting_short.said_they_are_free(incident, volunteer, job)
        text = terms.lines(
            _("You said that you are free then.") if said else None,
            *job_cards.on_offer(db, incident, job, volunteer, reader.now),
            "",
            _("If you cannot come, there is no need to answer."),
        )
        heading = _("Still short of people: {title}", title=job.title)
        yield Text(text, heading, [[button(_("Take it"), "take", job.id)]])
    else:
        text = _("{title} needs nobody more now. Thank you.", title=job.title)
        yield Text(text, only_replaces=True)


@renders(JobsShort, for_admins=True)
def alarm(reader: Recipient, notice: JobsShort) -> Iterable[Part]:
    db, now = reader.db, reader.now
    jobs = [db.get_one(Job, each) for each in notice.job_ids]
    short = [job for job in jobs if starting_short.is_short(db, job, now)]
    if not short:
        yield Text(
            terms.lines(*(_end(reader, job) for job in jobs[:MOST_LISTED])), only_replaces=True
        )
        return
    incident, shown = db.get_one(Incident, short[0].incident_id), short[:MOST_LISTED]
    paid = [job for job in shown if starting_short.can_pay(db, incident, job, now)]
    more = len(short) - len(shown)
    text = terms.lines(
        *(line for job in shown for line in _standing(reader, incident, job, job in paid)),
        _("…and {n:,} more.", n=more) if more else None,
        "",
        _("The schedule is paused, so no offers go out. People can take it themselves.")
        if incident.paused
        else None,
        _("You can ask more people, post a call, or open the job to change or cancel it."),
    )
    rows = [
        [
            button(_("Ask more people: {job}", job=job.reference), "ask_for_job", job.id)
            if job in paid
            else None,
            button(_("Open {job}", job=job.reference), "job_card", job.id),
        ]
        for job in shown
    ]
    rows.append(
        [
            button(_("Post a call"), "call"),
            button(_("Budget"), "budget") if paid != shown else None,
            button(_("Jobs"), "jobs", 0) if more else None,
        ]
    )
    heading = ngettext("{n} job will start short", "{n} jobs will start short", len(short))
    if all(job.starts_at <= now for job in short):
        heading = _("Started short")
    yield Text(text, f"⚠️ {heading}", button_rows(rows))


@admin_action("ask_for_job")
def ask_more(turn: Turn, job_id: int) -> None:
    if asked := starting_short.ask_more(turn.db, turn.actor, job_id, turn.now):
        turn.say(_("On its way to {people}.", people=terms.people(asked)))
    else:
        turn.say(_("Nobody else within reach may work it. Post a call, or change the job."))


def _standing(reader: Recipient, incident: Incident, job: Job, is_paid: bool) -> Iterator[str]:
    db = reader.db
    waiting = {
        each.person_id for each in lifecycle.crew_of(db, job.crew_id) if not each.accepted_at
    }
    yield f"• {terms.job(job)}, {job_cards.when(incident, job, reader.now)}"
    yield _(
        "Taken: {taken}. Asked: {asked}.",
        taken=job_cards.filled(db, job),
        asked=len(waiting.union(starting_short.asked_for(db, job))),
    )
    if job.skills:
        yield _("Required: {skills}", skills=terms.skills(db, job.skills).lower())
    yield from filter(None, (job_cards.lacking(db, job), job_cards.reserved(db, job)))
    if job.lacks_money or not is_paid:
        yield _("The budget is too small to fill it.")


def _end(reader: Recipient, job: Job) -> str:
    """Say why an alarm no longer stands."""
    if not job_slots.is_open(job, reader.now):
        return f"{terms.job(job)}: " + (_("Cancelled.") if job.cancelled_at else _("It is over."))
    if job_slots.not_agreed(reader.db, job):
        return _("{job} was moved. I will warn you again if it is short.", job=terms.job(job))
    return _("{job} is full now.", job=terms.job(job))
