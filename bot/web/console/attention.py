"""The console's first page, Needs attention, and the wording of its rows."""

from collections.abc import Iterator, Sequence

from fastapi import APIRouter, HTTPException, Response
from sqlmodel import Session

from bot.text import (
    alert_cards,
    job_cards,
    register_lines,
    report_cards,
    shortfalls,
    terms,
    waiting_lines,
    watch_lines,
    work_lines,
)
from bot.web import menu
from bot.web.console import live_map, rows
from bot.web.console.rows import Row, Step, words
from bot.web.map_tiles import backdrop
from bot.web.sign_in import AdminRequest, Page, SignedIn
from config.language import N_, _
from core import attention, preferences, status
from core.alerts.threats import Located
from core.assignments import whereabouts
from core.assignments.proposals import Cause, Shortfall
from core.attention import Window
from core.field import roll_call
from core.home_work import backlog
from core.incidents import current
from core.needs import things, waiting
from core.needs.waiting import Waiting
from core.rounds import delays
from core.safety import sos
from core.watch import board
from storage.tables import Alert, Check, Crossing, Job, Person, Region, Resident, Round, Sos

router = APIRouter(prefix="/console")
menu.add(100, "console", N_("Needs attention"), "bell")

FIRST, PAGE = 4, 20  # rows of each source on the first page, and on its own


@router.get("")
def first_page(visit: SignedIn, only: str = "", page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        if not visit.person.is_admin:
            return visit.go(menu.of(db, visit.person)[0].path)
        if only and only not in attention.SOURCES:
            raise HTTPException(404)
        window = Window(page * PAGE, PAGE) if only else Window(0, FIRST, with_newest=True)
        incident = current.find(db)
        return visit.page(
            "attention",
            groups=rows.groups(visit, db, window, attention.SOURCES.get(only)),
            totals=waiting.totals(db, incident),
            incident=incident,
            public_map=preferences.public_map(db),
            **{"only": only, "page": page, "size": PAGE},
            **backdrop(db),
        )


@words(attention.sos_calls, N_("SOS"), "life-ring", grave=True)
def _calls(visit: AdminRequest, db: Session, found: Sequence[Sos]) -> Iterator[Row]:
    for each in found:
        to, step = f"console/sos/{each.id}", _("Open")
        note = _("Nobody has taken it.")
        if each.taken_by:
            note = _("{name} has it.", name=terms.name_of(db, each.taken_by))
        is_free = not each.taken_by and sos.may_take(db, each, visit.person, visit.site.now())
        take = Step(_("I take it"), to, {"do": "take"}) if is_free else Step(step, to)
        title = _("SOS from {name}", name=terms.name_of(db, each.person_id))
        yield Row(title, to, terms.quoted(each.words, 200), note, each.at, [take], "sos")


@words(attention.requests, N_("Requests for help"), "hand-holding-heart")
@words(attention.emergencies, N_("Emergencies"), "triangle-exclamation", grave=True)
def _cases(visit: AdminRequest, db: Session, found: Sequence[Waiting]) -> Iterator[Row]:
    incident, now = current.find(db), visit.site.now()

    def explain() -> list[str]:
        if incident is None:
            return [_("No incident is open")] * len(found)
        explained = delays.explain(db, incident, found, now)
        return [waiting_lines.why(db, incident, each, now) for each in explained]

    # Finding why nobody goes runs the planner's rules, which is too slow to do at every look.
    state = [(e.report.id, e.report.version, e.assignment and e.assignment.state) for e in found]
    for each, why in zip(found, visit.site.lately(tuple(state), explain), strict=True):
        report, to = each.report, f"console/reports/{each.report.id}"
        if report.position is None:
            step = Step(_("Locate it"), to)
        elif things.is_all_for(db, report.stop_id):
            step = Step(_("Deliveries"), f"console/deliveries/{report.id}")
        elif each.is_all_work:
            step, case = Step(_("Open"), to), backlog.of_case(db, report)
            if work_lines.accept_label(db, case):
                sends = {"do": "accept_work", "version": report.version, "up_to": case.newest_id}
                step = Step(_("Accept"), to, sends)
        elif incident and not (each.assignment or report.passed_at or report.visited_at):
            step = Step(_("Send a crew"), to, {"do": "send_crew", "version": report.version})
        else:
            step = Step(
                _("Pass it on") if report.is_emergency and not report.passed_at else _("Open"), to
            )
        kinds, said = terms.need_kinds(each.kinds), report_cards.gist_and_latest(db, report)
        title, said = f"{report.reference}: {kinds}", "" if said == kinds else said
        yield Row(title, to, said, why, each.since, [step], live_map.mark_of(each))


@words(attention.rising_water, N_("Rising water"), "water", grave=True)
def _crossings(visit: AdminRequest, db: Session, found: Sequence[Crossing]) -> Iterator[Row]:
    now = visit.site.now()
    for each in found:
        [standing] = board.of(db, now, each.point_id)
        level, notes = watch_lines.level_line(standing, now), watch_lines.notes(db, standing, now)
        take = Step(_("I take it"), f"console/watch/crossings/{each.id}", {}, in_panel=False)
        to = f"console/points/{each.point_id}"
        yield Row(standing.point.name, to, level, " ".join(notes), each.made_at, [take])


@words(attention.residents, N_("Residents not yet reached"), "house-user")
def _residents(
    visit: AdminRequest, db: Session, found: Sequence[tuple[Check, Resident]]
) -> Iterator[Row]:
    for check, resident in found:
        to, state = f"console/residents/{resident.id}", register_lines.state(db, check, resident)
        step = Step(_("Ring them") if resident.phone else _("Open"), to)
        name = register_lines.labelled(resident)
        yield Row(name, to, resident.depends_on, state, check.began_at, [step])


@words(attention.silent, N_("Silent volunteers"), "user-clock")
def _silent(visit: AdminRequest, db: Session, found: Sequence[Person]) -> Iterator[Row]:
    for person in found:
        to, last = f"console/people/{person.id}", roll_call.last_out(db, person.id)
        state = _("{name} has been asked, and has not answered yet.", name=person.name)
        state = _("Not known to be safe.") if person.concern else state
        seen, note = last and whereabouts.last_known(db, last), ""
        if seen and not seen.is_guess:
            note = _(
                "Seen at {time}", time=terms.clock(current.latest(db), seen.at, visit.site.now())
            )
        since = (last.last_word_at or last.set_out_at) if last else None
        yield Row(terms.contact(db, person.id), to, state, note, since, [Step(_("Reach them"), to)])


@words(attention.short_jobs, N_("Jobs that will start short"), "helmet-safety")
def _jobs(visit: AdminRequest, db: Session, found: Sequence[Job]) -> Iterator[Row]:
    for job in found:
        to, when = (
            f"console/jobs/{job.id}",
            job_cards.when(current.require(db), job, visit.site.now()),
        )
        step = Step(_("Find people"), f"console/people?state=free&job={job.id}", in_panel=False)
        yield Row(terms.job(job), to, when, job_cards.filled(db, job), job.alarmed_at, [step])


@words(attention.plans, N_("A plan awaits approval"), "route")
def _plans(visit: AdminRequest, db: Session, found: Sequence[Round]) -> Iterator[Row]:
    for each in found:
        people = terms.people(len(status.sent_by(db, visit.actor, each)))
        title = _("Round {n} would send {people}", n=each.id, people=people)
        step = Step(_("Review it"), "console/plan", in_panel=False)
        yield Row(title, since=each.at, steps=[step])


@words(attention.held_alerts, N_("Held alerts"), "tower-broadcast")
def _held_alerts(visit: AdminRequest, db: Session, found: Sequence[Alert]) -> Iterator[Row]:
    for each in found:
        heading, text = alert_cards.unverified_card(db, each, visit.site.now())[:2]
        step = Step(_("Accept it"), f"console/held-alerts/{each.id}", {}, in_panel=False)
        yield Row(heading, words=text, steps=[step])


@words(attention.endless_alerts, N_("Alerts that give no end"), "tower-broadcast")
def _endless(visit: AdminRequest, db: Session, found: Sequence[Located]) -> Iterator[Row]:
    for each in found:
        title = _("Is this alert still in force? {title}", title=alert_cards.title(each.threat))
        to = f"console/open-ends/{each.threat.id}"
        keep = Step(_("Still in force"), to, {"do": "keep"}, in_panel=False)
        steps = [keep, Step(_("It is over"), to, in_panel=False)]
        yield Row(title, words=alert_cards.text(db, each, visit.site.now()), steps=steps)


@words(attention.shortfalls, N_("What is short"), "user-plus")
def _short(visit: AdminRequest, db: Session, found: Sequence[Shortfall]) -> Iterator[Row]:
    for each in found:
        to = f"console/regions/{each.region_id}"
        if each.people_would_help:
            useful = " ".join(shortfalls.skills(db, [each]))
            call = Step(_("Post a call"), "console/call", in_panel=False)
            yield Row(shortfalls.who(db, each), to, useful, steps=[call])
        else:
            why = _("There is too little money to send anyone. Raise the budget.")
            why = why if each.cause is Cause.MONEY else _("The next round will go on.")
            yield Row(db.get_one(Region, each.region_id).name, to, why)
