"""Wording of work on homes: a case's needs for admins, and a job's list for its crew."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from sqlmodel import Session

from bot.messages import Button, Text
from bot.text import briefings, household_lines, place_lines, terms
from bot.text.buttons import button, button_rows, in_rows
from config.language import N_, _
from core.assignments import disclosure
from core.home_work import backlog
from core.home_work.backlog import Case, Obstacle
from core.home_work.crew_word import Day
from core.needs import homes, templates
from core.needs.homes import Item
from core.reports import cases
from storage.formats.phones_in_text import mask_phones
from storage.tables import Job, Need, NeedTemplate, Report
from storage.tables.needs import Stall
from storage.text import tidy
from storage.values import MET, Closure, Outcome

Templates = Mapping[str, NeedTemplate]

PLANNED_AGAIN = N_("Its needs are planned again for the next day, unless you drop them.")
ANSWERS = {
    Outcome.DONE: N_("Finished"),
    Outcome.PARTLY: N_("More to do"),
    Outcome.NOBODY_HOME: N_("Nobody home"),
    Outcome.BEYOND_US: N_("Beyond us"),
}
_STALLS = {
    Stall.BEYOND_US: N_("The crew says that it is beyond them."),
    Stall.NOBODY_HOME: N_("The crew found nobody home."),
    Stall.NO_WORD: N_("A crew was there, and has not said how it went."),
    Stall.REOPENED: N_("A crew finished it, and it has been reopened."),
}
_OBSTACLES = {
    Obstacle.SET_ASIDE: N_("Nobody is sent while the case is set aside."),
    Obstacle.NO_PLACE: N_("It has no position, so nobody can be sent until you locate it."),
    Obstacle.SECURITY: N_("No job is posted where there is a security threat."),
    Obstacle.NO_ENTRY: N_("It is in a no-entry zone, so no volunteer is sent."),
    Obstacle.NO_CONSENT: N_("It waits for the resident's consent."),
}


def name(known: Templates, need: Need) -> str:
    template = known.get(templates.key_of(need))
    return _(template.name) if template else terms.need_kinds([need.kind])


def names(db: Session, needs: Iterable[Need]) -> str:
    known = templates.every(db)
    return ", ".join(name(known, each) for each in needs)


def equipment(db: Session, keys: Iterable[str]) -> str:
    known = templates.equipment(db)
    return ", ".join(_(known[key]) for key in keys if key in known) or _("none")


def standing(db: Session, case: Case, need: Need, now: datetime) -> str:
    """Say how one need stands."""
    if need.closure:
        dropped = _("Dropped.") if need.closure is Closure.DROPPED else _("Closed")
        return _("Finished") if need.closure in MET else dropped
    incident = cases.incident_of(db, case.lead)
    if need.stalled:
        return _(_STALLS[need.stalled])
    if need not in case.work:
        return _("Waiting since {time}.", time=terms.clock(incident, need.since, now))
    if need.has_a_job:
        job = db.get_one(Job, need.job_id)
        if job.ends_at <= now:
            return _("A crew has worked there, on {job}.", job=job.reference)
        when = terms.clock(incident, job.starts_at, now)
        return _("{job} is posted for it, at {time}.", job=job.reference, time=when)
    if not (need.accepted_at or case.is_set_aside):
        return _("It waits for you to accept it.")
    closed = backlog.closed_area(db, case.lead.incident_id)
    found = backlog.obstacle(case.lead, case.household, need, closed)
    return _(_OBSTACLES[found]) if found else _("A job for it is being planned.")


def line(db: Session, case: Case, need: Need, now: datetime) -> str:
    """Name a need, with how it stands, what is left and what the next crew must bring."""
    parts = (
        f"{names(db, [need])}: {standing(db, case, need, now)}",
        terms.quoted(need.note or "", 200),
        _bring(db, need),
    )
    return " ".join(filter(None, parts))


def lines(db: Session, case: Case, needs: Iterable[Need], now: datetime) -> list[str]:
    return [f"• {line(db, case, each, now)}" for each in needs]


def on_a_card(db: Session, lead: Report, now: datetime) -> list[str]:
    """Say why any of a case's work has no job."""
    case = backlog.of_case(db, lead)
    waiting = (each for each in case.work if not each.has_a_job and lead.position)
    return list(dict.fromkeys(standing(db, case, each, now) for each in waiting))


def why_it_waits(db: Session, lead: Report, now: datetime) -> str:
    case = backlog.of_case(db, lead)
    return " ".join(dict.fromkeys(standing(db, case, each, now) for each in case.work))


def accept_label(db: Session, case: Case) -> str | None:
    if not case.new_work or case.is_set_aside:
        return None
    return _("Accept: {needs}", needs=names(db, case.new_work))


def consent_label(case: Case) -> str | None:
    if not case.lacks_consent or case.is_set_aside:
        return None
    return _("They agree: accept it") if case.new_work else _("They agree to the work")


def card_buttons(db: Session, case: Case, at: object) -> dict[str, Button | None]:
    """Return the buttons that a case's needs add to its card, by name."""
    accept, agree = accept_label(db, case), consent_label(case)
    return {
        "accept_work": button(accept, "accept_work", at, case.newest_id, 0) if accept else None,
        "accept_agreed": button(agree, "accept_work", at, case.newest_id, 1) if agree else None,
        "work_today": button(_("Send a crew again today"), "work_today", at)
        if any(each.is_put_off for each in case.needs) and not case.is_set_aside
        else None,
        "needs": button(_("Needs"), "needs", at),
    }


def template(db: Session, each: NeedTemplate) -> dict[str, str]:
    """Word each field of a template, by its name."""
    worded = {
        "name": _(each.name),
        "people": str(each.people),
        "minutes": str(each.minutes),
        "skills": terms.skills(db, each.skills),
        "equipment": equipment(db, each.equipment),
        "instructions": each.instructions or _("none"),
        "automatic": _("Yes") if each.automatic else _("No"),
        "unit": _(each.unit or ""),
        "grams": f"{each.grams}",
    }
    return {part: worded[part] for part in templates.parts_of(each)}


def label(known: Templates, item: Item) -> str:
    return f"{item.number}. {name(known, item.need)}"


def label_at_home(db: Session, day: Day, item: Item) -> str:
    """Label an item, and say which home it is at if the job has several."""
    text, home = label(templates.every(db), item), item.home
    if all(each.home is home for each in day.items):
        return text
    whole = where(db, home, day.place.person_id if day.place else None)
    written = mask_phones(tidy(home.place))
    address = written if written and whole.startswith(written) else whole
    return f"{text} ({home.reference}): {terms.clip(address, 30)}"


def for_crew(db: Session, job: Job, person_id: int) -> list[str]:
    """List a job's homes and how to do the work. It is only for those who have a place in it."""
    if not (items := homes.items_of(db, job)):
        return dangers(db, job)
    known = templates.every(db)
    takes = {key: known[key] for e in items if (key := templates.key_of(e.need)) in known}
    how = [f"{_(e.name)}: {e.instructions}" for e in takes.values() if e.instructions]
    return ["", *listed(db, items, person_id), *how]


def dangers(db: Session, job: Job) -> list[str]:
    """Warn of the gas and wires at any of a job's homes, without saying which."""
    there = homes.ahead(db, job)
    if job.report_id and not job.need_ids:
        there = [db.get_one(Report, job.report_id)]
    return list(dict.fromkeys(e for home in there for e in briefings.dangers_at_home(db, home)))


def listed(db: Session, items: Iterable[Item], person_id: int | None) -> Iterator[str]:
    """List items under their homes. With no `person_id`, it is for admins."""
    known, last = templates.every(db), None
    for each in items:
        if each.home is not last:
            address = f"{each.home.reference}: {where(db, each.home, person_id)}"
            yield terms.lines(address, *briefings.dangers_at_home(db, each.home))
            yield from household_lines.for_crew(db, each.home, person_id)
            last = each.home
        said = each.result and _(terms.RESULTS[each.result.outcome])
        note = terms.quoted(mask_phones(each.need.note or ""), 200)
        head = f"{label(known, each)}: {said}." if said else label(known, each)
        yield " ".join(filter(None, (head, note, _bring(db, each.need))))


def where(db: Session, home: Report, person_id: int | None) -> str:
    """Give a home's address as it was written, if this person may read that, and its spot."""
    words = mask_phones(tidy(home.place))
    whole = not person_id or words in disclosure.of_report(db, home, person_id)
    return place_lines.home_place(db, home, whole=whole)


def first_home(db: Session, job: Job) -> Report | None:
    """Return the household at whose home a job begins, if it does."""
    there = [each.home for each in homes.items_of(db, job)]
    there += [db.get_one(Report, job.report_id)] if job.report_id else []
    return next((e for e in there if e.is_pressing and e.position == job.position), None)


def day_card(db: Session, day: Day, number: int = 0, note: str | None = None) -> Text:
    """Word a job's list, with the buttons for one item: that `number`, or else the next."""
    job, is_out = day.job, day.place and not day.place.ended_at
    chosen = day.item(number) if number else next(iter(day.unanswered), None)
    rows: list[list[Button | None]] = []
    question = None
    if day.may_say and chosen:
        question = _("How is {item}? Press one, or type it.", item=label_at_home(db, day, chosen))
        answers = [
            button(_(words), "need_result", job.id, chosen.number, outcome)
            for outcome, words in ANSWERS.items()
        ]
        rows += [[*answers[:2]], [*answers[2:]]]
    if day.may_say and len(day.unanswered) > 1:
        rows.append([button(_("All finished"), "needs_finished", job.id)])
    others = [each for each in day.items if day.may_say and each is not chosen]
    rows += [[button(label_at_home(db, day, e), "job_homes", job.id, e.number)] for e in others]
    ahead = {each.home.reference: each for each in reversed(day.items) if each.is_ahead and is_out}
    ways: list[Button | None] = [
        button(_("Way to {report}", report=report), "way_to_home", job.id, each.number)
        for report, each in sorted(ahead.items(), key=lambda pair: pair[1].number)
    ]
    rows += in_rows(ways, 2)
    reader = day.place.person_id if day.place else None
    text = terms.lines(note, "", *listed(db, day.items, reader), "", question)
    return Text(text or _("None."), terms.job(job), button_rows(rows))


def _bring(db: Session, need: Need) -> str:
    if need.closure or not need.equipment:
        return ""
    return _("Bring: {things}", things=equipment(db, need.equipment))
