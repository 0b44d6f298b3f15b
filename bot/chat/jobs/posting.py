"""The conversations in which an admin posts, copies or changes a job."""

from dataclasses import replace

from bot.chat.engine import actions, questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.place import place_answer, whereabouts
from bot.chat.engine.readers import OneOf
from bot.chat.engine.turn import Turn
from bot.chat.jobs import job_questions, managing
from bot.text import briefings, job_cards, terms
from bot.text.buttons import back, button, in_rows
from config.language import N_, _
from core.assignments import buddy_rule
from core.incidents import current, danger_zones
from core.jobs import posting
from core.jobs.details import Details
from core.reports import cases, posted_jobs
from storage.tables import Job
from storage.tables.columns import BLANK
from storage.values import Subject

# What can be changed: its button, and the questions that it asks.
_PARTS = {
    "title": (N_("Task"), (job_questions.TITLE,)),
    "place": (N_("Place"), (job_questions.PLACE, job_questions.POINT)),
    "time": (N_("Day and time"), (job_questions.DAY, job_questions.TIMES)),
    "headcount": (N_("People"), (job_questions.HEADCOUNT,)),
    "skills": (N_("Skills, equipment"), (job_questions.SKILLS,)),
    "bring": (N_("What to bring"), (job_questions.BRING,)),
    "at_home": (N_("At a home?"), (job_questions.AT_HOME,)),
    "instructions": (N_("Instructions"), (job_questions.INSTRUCTIONS,)),
}


def _review(scene: StepContext) -> str:
    db, incident = scene.turn.db, current.require(scene.turn.db)
    job = Job(
        incident_id=incident.id,
        **Details(**job_questions.as_details(scene.answers)).columns(incident),
    )
    least = buddy_rule.least_for(db, incident, job)
    return terms.lines(
        job.title,
        *job_cards.facts(db, incident, job, job_cards.exactly_where(db, job), scene.turn.now),
        whereabouts(db, job.position),
        _("People: {n:,}", n=max(job.headcount, least))
        + _(", as nobody may go alone") * (least > job.headcount),
        _("At someone's home.") if job.at_home else None,
        _("It repeats every day.") if scene.answers.get("daily") else None,
        briefings.gist(job.instructions) or None,
    )


def _post(turn: Turn, answers: Answers) -> None:
    details, daily = Details(**job_questions.as_details(answers)), bool(answers.get("daily"))
    job = posting.post(turn.db, turn.actor, details, daily, answers.get("report_id"), turn.now)
    managing.show(turn, job.id, _("Posted."))


def _unless(known: str, step: Step) -> Step:
    return replace(step, when=lambda answers: not answers.get(known))


_REVIEW_CHOICES = {
    "skills": N_("Skills, equipment"),
    "at_home": N_("At a home?"),
    "daily": N_("Repeat daily?"),
    "instructions": N_("Instructions"),
    "post": N_("Post it"),
}
POST = Conversation(
    "post_job",
    steps=(
        _unless("copied", job_questions.TITLE),
        _unless("placed", job_questions.PLACE),
        *(job_questions.POINT, job_questions.DAY, job_questions.TIMES),
        *(_unless("copied", step) for step in (job_questions.HEADCOUNT, job_questions.BRING)),
        Step("review", _review, OneOf(_REVIEW_CHOICES, width=3)),
        *questions.asides_of(
            "review",
            job_questions.SKILLS,
            job_questions.AT_HOME,
            job_questions.INSTRUCTIONS,
            job_questions.yes_or_no("daily", N_("Repeat it every day, until you cancel it?")),
        ),
    ),
    finish=_post,
    came_from=("jobs",),
    for_admins=True,
)


def _change(turn: Turn, answers: Answers) -> None:
    onwards = bool(answers.get("onwards"))
    posting.change(
        turn.db, turn.actor, answers["job_id"], job_questions.as_details(answers), onwards, turn.now
    )
    managing.show(turn, answers["job_id"], _("Changed. Those affected are told."))


def _only_for(part: str, step: Step) -> Step:
    return replace(step, when=lambda answers: answers["part"] == part and step.when(answers))


CHANGE = Conversation(
    "change_job",
    steps=(
        *(_only_for(part, step) for part, (_label, steps) in _PARTS.items() for step in steps),
        Step(
            "onwards",
            N_("It repeats. Which days should change?"),
            OneOf({False: N_("Only this day"), True: N_("This and all later days")}),
            lambda answers: answers["repeats"],
        ),
    ),
    finish=_change,
    came_from=("job_card", "job_id"),
    for_admins=True,
)


@admin_action("post_job")
def post(turn: Turn) -> None:
    current.require(turn.db)
    POST.begin(turn)


@admin_action("job_from")
def post_from_report(turn: Turn, report_id: int) -> None:
    current.require(turn.db)
    report, position = posted_jobs.site_of(turn.db, turn.actor, report_id)
    at_home = cases.is_private(turn.db, report)
    place = {"place": place_answer(position), "placed": True, "at_home": at_home}
    POST.begin(turn, report_id=report.id, **place)


@admin_action("copy_job")
def copy(turn: Turn, job_id: int) -> None:
    """Start posting a copy of a job: ask its day and time, and its place if a zone closed that."""
    incident, job = posting.managed(turn.db, turn.actor, job_id)
    if job.title == BLANK or job.need_ids:  # it has been erased, or its work would be done twice
        raise actions.stale()
    same = job.model_dump(include={"title", "headcount", "skills", "bring", "at_home", "report_id"})
    same |= job.model_dump(include={"instructions", "question_list_id", "among", "equipment"})
    if not danger_zones.dangers(turn.db, incident.id).no_entry.has(job.position):
        same |= {"place": place_answer(job.position), "meeting_point": job.meeting_point}
        same |= {"placed": True, "known": True}
    POST.begin(turn, copied=True, **same)


@admin_action("job_parts")
def choose_part(turn: Turn, job_id: int) -> None:
    job = posting.managed(turn.db, turn.actor, job_id)[1]
    fixed = ("place", "at_home") if job.need_ids else ()
    parts = [button(_(e[0]), "job_part", job_id, k) for k, e in _PARTS.items() if k not in fixed]
    parts.append(button(_("Questions"), "questions", Subject.JOB, job_id))
    turn.show(
        _("What should change about {job}?", job=terms.job(job)),
        buttons=[*in_rows(parts, 3), back("job_card", job_id)],
    )


@admin_action("job_part")
def change(turn: Turn, job_id: int, part: str) -> None:
    job = posting.managed(turn.db, turn.actor, job_id)[1]
    if part not in _PARTS:
        raise actions.stale()
    ticked = {"skills": job.skills} if part == "skills" else {}
    CHANGE.begin(turn, job_id=job_id, part=part, repeats=posting.goes_on(turn.db, job), **ticked)
