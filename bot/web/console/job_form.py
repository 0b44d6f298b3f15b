"""Posting a job, afresh, for a report or as a copy, and changing one."""

from datetime import date, datetime
from typing import Any

from fastapi import APIRouter, Response
from sqlmodel import Session
from starlette.datastructures import FormData

from bot.text import terms
from bot.web.console import places
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, Page, number
from config.errors import Refused
from config.language import _
from core.authority import Actor
from core.incidents import current
from core.jobs import details, posting
from core.jobs.details import Details
from core.people import traits
from core.reports import cases, posted_jobs
from storage.formats.areas import LONGEST_INSTRUCTIONS
from storage.formats.clock_times import read_times
from storage.tables import Job
from storage.tables.columns import BLANK
from storage.text import plain_digits

router = APIRouter(prefix="/console")

# The form's fields, where they are not named as the details that they give.
_FIELD_OF = {"position": "place", "start": "times", "end": "times"}


@router.get("/post-job")
def begin(visit: Admin, day: str = "", report: Page = 0, copy: Page = 0) -> Response:
    with visit.site.database.read() as db:
        if (incident := current.find(db)) is None:
            return visit.go("console")  # which says so
        fields = {"headcount": ["2"]}
        if copy and (job := posting.managed(db, visit.actor, copy)[1]).title != BLANK:
            fields = _fields(Details.of(incident, job)) | {"copy": [str(copy)]}
            report = job.report_id or 0
        elif report:
            case, position = posted_jobs.site_of(db, visit.actor, report)
            fields |= {"place": [str(position)], "at_home": ["yes"] * cases.is_private(db, case)}
        today = current.local(incident, visit.site.now()).date()
    fields |= {"day": [day[:10] or str(today)], "report": [str(report or "")]}
    return _page(visit, None, _filled(fields))


@router.post("/post-job")
def post(visit: Admin, form: Checked) -> Response:
    said = _read(visit, form)
    if form.faults:
        return _page(visit, None, form)
    try:
        job_id = visit.do(_post, Details(**said), form)
    except Refused as why:
        return _page(visit, None, form, str(why))
    return _to_calendar(visit, int(job_id), "posted")


@router.get("/jobs/{job_id}/change")
def begin_change(visit: Admin, job_id: Id) -> Response:
    with visit.site.database.read() as db:
        fields = _fields(Details.of(*posting.managed(db, visit.actor, job_id)))
    was = {f"was-{name}": [_plain(values)] for name, values in fields.items()}
    return _page(visit, job_id, _filled(fields | was))


@router.post("/jobs/{job_id}/change")
def change(visit: Admin, job_id: Id, form: Checked) -> Response:
    """Change only what differs from the form as it was opened, so another admin's changes stand."""

    def is_edited(name: str) -> bool:
        return _plain(form.all(name)) != form[f"was-{name}"]

    said = _read(visit, form, with_place=is_edited("place"))
    if form.faults:
        return _page(visit, job_id, form)
    changes = {key: value for key, value in said.items() if is_edited(_FIELD_OF.get(key, key))}
    if not changes:
        return _page(visit, job_id, form, _("Nothing is changed yet."))
    try:
        visit.do(posting.change, job_id, changes, bool(form["onwards"]))
    except Refused as why:
        return _page(visit, job_id, form, str(why))
    return _to_calendar(visit, job_id, "changed")


def _post(db: Session, actor: Actor, job: Details, form: Form, now: datetime) -> str:
    report_id = number(form["report"] or "0") or None
    if report_id:  # it may have been found to be a threat since the form was opened
        report_id = posted_jobs.site_of(db, actor, report_id)[0].id
    if form["copy"]:
        job.question_list_id = posting.managed(db, actor, number(form["copy"]))[1].question_list_id
    return str(posting.post(db, actor, job, bool(form["daily"]), report_id, now).id)


def _read(visit: AdminRequest, form: Form, with_place: bool = True) -> dict[str, Any]:
    """Return the details that the form gives, and note its faults."""
    said: dict[str, Any] = {
        "title": form.words("title", details.LONGEST_TITLE, _("Say what the job is.")),
        "meeting_point": form.words("meeting_point", details.LONGEST_POINT),
        "bring": form.words("bring", details.LONGEST_BRING),
        "instructions": form.text("instructions", LONGEST_INSTRUCTIONS),
        "skills": list(dict.fromkeys(form.all("skills"))),
        "at_home": bool(form["at_home"]),
        "among": _counts(form, "among"),
        "equipment": _counts(form, "equipment"),
    }
    with visit.site.database.read() as db:
        incident = current.managed_by(db, visit.actor)
        if with_place and (match := places.read(db, form)):
            said["position"] = match.position
    try:
        said["start"], said["end"] = read_times(plain_digits(form["times"][:100]))
    except Refused as why:
        form.faults["times"] = str(why)
    try:
        said["day"] = date.fromisoformat(form["day"])
        if "start" in said:
            details.span_of(incident, said["day"], said["start"], said["end"])
    except (ValueError, OverflowError):
        form.faults["day"] = _("Choose a day.")
    most, typed = details.MOST_PEOPLE, plain_digits(form["headcount"].strip())
    said["headcount"] = next((n for n in range(1, most + 1) if str(n) == typed), None)
    if said["headcount"] is None:
        form.faults["headcount"] = _("A job takes 1 to {n} people. For more, post two.", n=most)
    return said


def _counts(form: Form, name: str) -> dict[str, int]:
    """Read the choices of how many of the crew must have each thing, such as "pump:2"."""
    chosen = (each.rpartition(":") for each in form.all(name) if each)
    return {key: number(count) for key, _colon, count in chosen}


def _fields(job: Details) -> dict[str, list[str]]:
    as_they_are = ("title", "meeting_point", "day", "headcount", "bring", "instructions")
    return {name: [str(getattr(job, name))] for name in as_they_are} | {
        "place": [str(job.position)],
        "times": [f"{job.start:%H:%M}-{job.end:%H:%M}"],
        "skills": job.skills,
        "among": [f"{key}:{n}" for key, n in (job.among or {}).items()],
        "equipment": [f"{key}:{n}" for key, n in (job.equipment or {}).items()],
        "at_home": ["yes"] * job.at_home,
    }


def _plain(values: list[str]) -> str:
    """Spell a field's values in one line, which is the same however a browser ends its lines."""
    return " ".join(" ".join(sorted(values)).split())


def _filled(fields: dict[str, list[str]]) -> Form:
    return Form(FormData([(name, each) for name, values in fields.items() for each in values]))


def _to_calendar(visit: AdminRequest, job_id: int, done: str) -> Response:
    with visit.site.database.read() as db:
        incident, job = posting.managed(db, visit.actor, job_id)
        today, day = (current.local(incident, e).date() for e in (visit.site.now(), job.starts_at))
    week = max(0, (day - today).days // 7)
    return visit.go(f"console/jobs?week={week}&done={done}&open=jobs/{job_id}")


def _page(
    visit: AdminRequest, job_id: int | None, form: Form, fault: str | None = None
) -> Response:
    with visit.site.database.read() as db:
        job: Job | None = posting.managed(db, visit.actor, job_id)[1] if job_id else None
        return visit.page(
            "job_form",
            422 if form.faults else 200,
            job=job,
            title=terms.job(job) if job else _("Post a job"),
            repeats=job and posting.goes_on(db, job),
            skills={key: each.name for key, each in traits.skills(db).items()},
            equipment={key: each.name for key, each in traits.equipment(db).items()},
            counts={name: _counts(form, name) for name in ("equipment", "among")},
            **{"form": form, "fault": fault, "is_live": False},
            **backdrop(db),
        )
