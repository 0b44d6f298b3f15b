"""How a case stands, for its resident in chat and on the web. It promises only what is so."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime

from sqlmodel import Session, col, select

from bot.text import admin_reach, delivery_lines, household_lines, terms
from config.language import N_, _
from core.field import tours
from core.households import progress, states
from core.incidents import current
from core.reports import case_jobs, cases, follow_up, homes
from storage.tables import Person, Report, Visit
from storage.values import AT_WORK, MET, Closure, News, Outcome, Reach

_NEWS = {
    News.RECEIVED: N_("It is saved. Nobody is on the way yet."),
    News.NOBODY: N_(
        "Nobody is on the way yet. It stays on the list, and I will write if that changes."
    ),
    News.VISITED: N_("A volunteer has been there."),
    News.UNFINISHED: N_("A volunteer has been there."),
    News.VOTED_DOWN: N_("Others there could not confirm it, so nobody more will be sent."),
    News.REJECTED: N_("The coordinators have closed it, and nobody will be sent."),
    News.RESOLVED: N_("It has been closed as dealt with."),
    News.ENDED: N_("The response has ended, and no volunteer will come."),
}
_NONE_BOOKED = (News.RECEIVED, News.NOBODY, News.VISITED, News.UNFINISHED)
_MORE_TO_DO = N_("there is more to do, and it stays on the list")
_WHAT_NEXT = {
    Outcome.PARTLY: _MORE_TO_DO,
    Outcome.NEEDS_HELP: _MORE_TO_DO,
    Outcome.NOBODY_HOME: N_("nobody was home, so it stays on the list"),
    Outcome.BEYOND_US: N_("our volunteers cannot do this, and the coordinators have been told"),
}


def for_resident(db: Session, lead: Report, now: datetime, news: News | None = None) -> list[str]:
    """Tell a reporter how their case stands. `lead` may also be their own merged report.

    What a volunteer found is never said here: at an emergency it may be a death.
    """
    report, lead = lead, cases.lead(db, lead)
    news, is_live = news or follow_up.news_of(db, report, now), cases.is_live(db, lead)
    pressing = cases.is_pressing_to_reporter(db, report)
    unhelped = news in (News.RECEIVED, News.NOBODY, News.REJECTED, News.ENDED)
    lines = (
        admin_reach.reach_line(db, lead) if lead.reach is Reach.NOBODY and is_live else None,
        _("A volunteer has been there, and has told the coordinators. It stays open.")
        if news is News.NOBODY and was_seen(db, lead)
        else None,
        *_headline(db, report, lead, news, now),
        delivery_lines.for_resident(db, lead.id) if report.private and is_live else None,
        *(_needs(db, lead, now) if report.private and is_live and not lead.is_emergency else ()),
        _("Volunteers can look and call for help, but cannot rescue anyone.")
        if lead.is_emergency and news is News.COMING
        else None,
        _("The coordinators have passed it to the emergency services.")
        if lead.passed_at and lead.is_open
        else None,
        _("If help is still needed, write here. The coordinators will get it.")
        if pressing and news in (News.VISITED, News.RESOLVED, News.REJECTED)
        else None,
        terms.emergency_services(db) if pressing and unhelped else None,
    )
    return [each for each in lines if each]


def who_is_coming(db: Session, report: Report, now: datetime) -> str:
    """Say briefly whether anyone is coming. This goes with every answer to a reporter."""
    lead = cases.lead(db, report)
    if name := homes.known(db, lead).handed_to:
        return handed_over(name)
    if visitors := follow_up.visitors(db, lead):
        return terms.lines(_coming(db, lead, now), _who(db, visitors))
    planned = _planned(db, lead, now) if report.private else None
    return terms.lines(*_booked(db, lead, now)) or planned or _("No volunteer is on the way now.")


def handed_over(name: str) -> str:
    return _("The coordinators have handed it to {name}. Our volunteers will not come.", name=name)


def _headline(
    db: Session, report: Report, lead: Report, news: News, now: datetime
) -> Iterator[str | None]:
    name = homes.known(db, lead).handed_to
    if name and news in (News.HANDED_OVER, News.ENDED):
        yield handed_over(name)
    elif news is News.COMING:
        yield _coming(db, lead, now)
        yield _who(db, follow_up.visitors(db, lead)) if report.private else None
    elif news is News.BOOKED and (booked := _booked(db, lead, now)):
        yield from booked
    elif news is News.RESOLVED:
        yield _closed(db, lead)
    elif news in _NONE_BOOKED and report.private and (planned := _planned(db, lead, now)):
        yield None if news in (News.RECEIVED, News.NOBODY) else _(_NEWS[news])
        yield planned
    elif news is News.NOBODY and not _can_be_written_to(db, report):
        yield _(_NEWS[News.RECEIVED])
    else:
        yield _(_NEWS.get(news, _NEWS[News.RECEIVED]))


def _closed(db: Session, lead: Report) -> str:
    state, reason = states.of(db, [lead.id])[lead.id]
    if state is not states.State.DROPPED or reason == Closure.CALLED_OFF:
        return _(_NEWS[News.RESOLVED])
    if reason == Closure.SILENCE:
        return _("I have had no answer, so I have closed it.")
    return _(_NEWS[News.REJECTED])


def _needs(db: Session, lead: Report, now: datetime) -> list[str]:
    """Say what is done and what comes next for each need, once anything has happened to one."""
    lines, is_news = [], False
    for each in progress.of_needs(db, lead, now):
        last = each.last
        # A visitor's "needs more help" is for the coordinators, and has a sentence of its own.
        told = last and not (last.visit_id and last.outcome is Outcome.NEEDS_HELP)
        if closure := each.need.closure:
            state = _("done") if closure in MET else _("closed")
        elif last and told and last.outcome in _WHAT_NEXT:
            state = _(_WHAT_NEXT[last.outcome])
        else:
            state = ""
        is_news = is_news or bool(state)
        lines.append(f"• {household_lines.need_name(db, each.need)}: {state or _('to do')}")
    if homes.known(db, lead).consents is False:
        return [*lines, _("You have said no to work on the home, so none will be done.")]
    return lines if is_news else []


def _booked(db: Session, lead: Report, now: datetime) -> list[str | None]:
    if (booking := follow_up.booking(db, lead)) is None:
        return []
    (job, people), incident = booking, cases.incident_of(db, lead)
    assert incident
    when = terms.when(incident, job.starts_at, job.ends_at, now)
    return [_("Volunteers are booked for {when}.", when=when), _who(db, people)]


def _planned(db: Session, lead: Report, now: datetime) -> str | None:
    """Say when work is planned for which nobody is booked, or when it will be planned again."""
    incident, home = cases.incident_of(db, lead), homes.known(db, lead)
    if not (incident and cases.is_live(db, lead)) or home.set_aside:
        return None
    if jobs := case_jobs.to_come(db, lead, now):
        return _(
            "Work is planned for {when}. No volunteers are booked for it yet, so that may change.",
            when=terms.when(incident, jobs[0].starts_at, jobs[0].ends_at, now),
        )
    left = [each.need for each in progress.of_needs(db, lead, now) if each.need.is_put_off]
    if not left or home.consents is False:
        return None
    if not (days := [each.not_before for each in left if each.not_before and not each.stalled]):
        return _("The coordinators will decide when to come again.")
    day = terms.day(incident, current.local(incident, max(now, min(days))).date(), now)
    return _("We plan to come again, {day} at the earliest. No time is set yet.", day=day)


def _can_be_written_to(db: Session, report: Report) -> bool:
    return bool(report.reporter_id and db.get_one(Person, report.reporter_id).telegram_id)


def _who(db: Session, person_ids: Iterable[int]) -> str | None:
    names = [terms.name_of(db, each) for each in person_ids]
    return _("Who is coming: {names}.", names=terms.some(names, 6)) if names else None


# What leaves a stop open although someone was met there. A delivery may be one need of several.
_SEEN = (Outcome.NEEDS_HELP, Outcome.DONE, Outcome.PARTLY)


def was_seen(db: Session, lead: Report) -> bool:
    there = select(Visit.id).where(
        Visit.stop_id == (lead.stop_id or 0), col(Visit.at) >= lead.reported_at
    )
    return db.exec(there.where(col(Visit.outcome).in_(_SEEN))).first() is not None


def _coming(db: Session, lead: Report, now: datetime) -> str:
    holder = tours.holder_of(db, lead.stop_id)
    if holder is None or holder.state not in AT_WORK:
        if db.exec(select(case_jobs.staffed(AT_WORK, lead.id).c.person_id)).first():
            return _("A crew of volunteers is on the way.")
        return _(_NEWS[News.RECEIVED])
    plan = tours.itinerary(db, holder.id)
    ahead = [stop for _visit, stop in plan.ahead]
    turn = next(n for n, stop in enumerate(ahead) if stop.id == lead.stop_id)
    assert plan.tour.start_position
    start, target = plan.tour.start_position, ahead[turn].position
    minutes = tours.minutes_along(db, plan, start, ahead[:turn], target)
    if math.isinf(minutes):
        return _("A volunteer is looking for a way to it.")
    if plan.crew.meet_at and not plan.behind:  # the crew sets out only once it has met
        minutes += max(0, (plan.crew.meet_at - now).total_seconds() / 60)
    about = terms.duration(5 * int(minutes // 5 + 1))
    if turn:
        return _(
            "A volunteer is on the way, with other stops first. It may take {time} or more.",
            time=about,
        )
    return _("A volunteer is on the way. It may take {time} or more.", time=about)
