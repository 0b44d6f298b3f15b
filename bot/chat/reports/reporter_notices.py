"""Wording for reporters, and for neighbours who are asked to vote. It promises only what is so."""

import math
from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session, col, select

from bot.chat.engine.notice_renderers import renders
from bot.messages import Button, Part, Text
from bot.text import admin_reach, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import N_, _
from core.assignments import whereabouts
from core.field import tours
from core.holds import clearance
from core.reports import cases, follow_up, notices, votes
from storage.formats.phones_in_text import mask_phones
from storage.tables import Assignment, Job, Report, Visit, Volunteer
from storage.values import AT_WORK, News, Outcome, Position, Reach

ROUGH_M = 200  # a position that is no better than this does not find a house

_NEWS = {
    News.RECEIVED: N_("It is saved. Nobody is on the way yet."),
    News.NOBODY: N_(
        "Nobody is on the way yet. It stays on the list, and I will write if that changes."
    ),
    News.VISITED: N_("A volunteer has been there."),
    News.VOTED_DOWN: N_("Others there could not confirm it, so nobody more will be sent."),
    News.REJECTED: N_("The coordinators have closed it, and nobody will be sent."),
    News.RESOLVED: N_("It has been closed as dealt with."),
    News.ENDED: N_("The response has ended, and no volunteer will come."),
}


def title(report: Report) -> str:
    return f"{report.reference}: {_(report.title)}"


def detail_buttons(report: Report) -> list[Button]:
    return [
        button(_("How many people"), "how_many", report.id),
        button(_("Add a phone"), "add_phone", report.id),
    ]


def report_buttons(db: Session, report: Report) -> list[Button]:
    over = button(_("It is over"), "over", report.id)
    add = button(_("Add to it"), "add_to", report.id)
    return [add, over] if cases.is_live(db, report) else [add]


def early_receipt(db: Session, report: Report) -> str:
    """Word the receipt for a report that is filed before all its questions are answered."""
    saved = _("Saved. Your reference is {report}.", report=report.reference)
    return terms.lines(saved, admin_reach.reach_line(db, report))


def receipt(db: Session, report: Report, *, finished: bool) -> Text:
    if report.incident_id is None:
        outlook = _("No response is under way yet, so there is nobody to send.")
    elif report.position is None:
        outlook = _("The coordinators must find the place first. If you can, send a location.")
    elif (report.accuracy_m or 0) > ROUGH_M:
        outlook = _("That position is only rough. Please type the address or a landmark.")
    elif report.region_id is None:
        outlook = _("That is outside the area that our volunteers cover, so nobody may come.")
    else:
        outlook = _("Nobody is on the way yet. I will tell you when someone is.")
    unreached = report.reach is Reach.NOBODY
    return Text(
        terms.lines(
            None if finished else _("You did not finish, so I have saved what you told me."),
            admin_reach.reach_line(db, report),
            outlook,
            terms.emergency_services(db) if report.is_emergency or unreached else None,
            "",
            _("You can send more now: words, photos or a voice note."),
            _("Only coordinators, and a volunteer who is sent, will see it.")
            if report.private
            else _("Volunteers nearby may see your first words, but not your name."),
        ),
        _("Saved. Your reference is {report}.", report=report.reference),
        [detail_buttons(report), [button(_("It is over"), "over", report.id)]],
    )


def who_is_coming(db: Session, report: Report, now: datetime) -> str:
    """Say briefly whether anyone is coming. This goes with every answer to a reporter."""
    lead = cases.lead(db, report)
    if visitors := _visitors(db, lead):
        return terms.lines(_coming(db, lead, now), visitors)
    return _("No volunteer is on the way now.")


def state_text(db: Session, report: Report, news: News, now: datetime) -> str:
    """Tell a reporter the state of their report.

    What a volunteer found is never said here: at an emergency it may be a death.
    """
    lead = cases.lead(db, report)
    pressing = cases.is_pressing_to_reporter(db, report)
    unhelped = news in (News.RECEIVED, News.NOBODY, News.REJECTED, News.ENDED)
    return terms.lines(
        admin_reach.reach_line(db, lead)
        if lead.reach is Reach.NOBODY and cases.is_live(db, lead)
        else None,
        _("A volunteer has been there, and has told the coordinators. It stays open.")
        if news is News.NOBODY and _was_seen(db, lead)
        else None,
        _coming(db, lead, now) if news is News.COMING else _(_NEWS[news]),
        _visitors(db, lead) if news is News.COMING and report.private else None,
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


@renders(notices.ReportNews)
def news(reader: Recipient, notice: notices.ReportNews) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    if report.told is notice.news:
        turned_back = notice.was_coming and notice.news is News.NOBODY
        turned_back = turned_back and not _was_seen(reader.db, cases.lead(reader.db, report))
        text = terms.lines(
            _("Do not wait for the volunteer I told you of.") if turned_back else None,
            state_text(reader.db, report, notice.news, reader.now),
        )
        yield Text(text, title(report), [report_buttons(reader.db, report)])


@renders(notices.PassedOn)
def passed_on(reader: Recipient, notice: notices.PassedOn) -> Iterable[Part]:
    text = _(
        "A coordinator has passed it to the emergency services. I do not know when they will come."
    )
    yield Text(text, title(reader.db.get_one(Report, notice.report_id)))


@renders(notices.SplitFromPassed)
def split_from_passed(reader: Recipient, notice: notices.SplitFromPassed) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    if cases.lead(reader.db, report).passed_at is None:
        text = _("It was taken for another report. The emergency services may not know of yours.")
        yield Text(terms.lines(text, terms.emergency_services(reader.db)), title(report))


@renders(notices.ReachChanged)
def reach_changed(reader: Recipient, notice: notices.ReachChanged) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    if report.reach in (Reach.NOBODY, Reach.DELIVERED):
        ring = terms.emergency_services(reader.db) if report.reach is Reach.NOBODY else None
        yield Text(terms.lines(admin_reach.reach_line(reader.db, report), ring), title(report))


@renders(notices.FromAnAdmin)
def from_an_admin(reader: Recipient, notice: notices.FromAnAdmin) -> Iterable[Part]:
    yield Text(
        terms.lines(notice.text, "", _("To answer, just write here.")),
        _("From the coordinators, about R{n}", n=notice.report_id),
    )


@renders(notices.VoteWanted)
def vote_wanted(reader: Recipient, notice: notices.VoteWanted) -> Iterable[Part]:
    db, report = reader.db, reader.db.get_one(Report, notice.report_id)
    volunteer = db.get(Volunteer, reader.actor.person_id)
    if not (volunteer and report.position and report.is_open and votes.is_wanted(db, report)):
        return
    if clearance.at_report(db, report):
        return  # its words, which may have come since, are not for a stranger
    out = whereabouts.of_those_out(db, Assignment.person_id == volunteer.person_id)
    here = Position(out[0].lat, out[0].lon) if out else volunteer.position
    way, what = terms.way_to(here, report.position), _(report.title).lower()
    text = terms.lines(
        _("Someone reports, {way} of you: {what}.", way=way, what=what),
        terms.quoted(mask_phones(report.text), 200) or None,
        _("Answer only if you know. Do not go to look."),
    )
    answers = [
        button(_("True"), "vote", report.id, True),
        button(_("Not true"), "vote", report.id, False),
        button(_("I cannot tell"), "no_vote", report.id),
    ]
    yield Text(text, _("Is this true? ({report})", report=report.reference), [answers])


def _visitors(db: Session, lead: Report) -> str | None:
    names = [terms.name_of(db, each) for each in follow_up.visitors(db, lead)]
    return _("Who is coming: {names}.", names=terms.some(names, 6)) if names else None


def _was_seen(db: Session, lead: Report) -> bool:
    there = select(Visit.id).where(
        Visit.stop_id == (lead.stop_id or 0), col(Visit.at) >= lead.reported_at
    )
    return db.exec(there.where(Visit.outcome == Outcome.NEEDS_HELP)).first() is not None


def _coming(db: Session, lead: Report, now: datetime) -> str:
    holder = tours.holder_of(db, lead.stop_id)
    if holder is None or holder.state not in AT_WORK:
        jobs = select(Assignment.id).join(Job).where(Job.report_id == lead.id)
        if db.exec(jobs.where(col(Assignment.state).in_(AT_WORK))).first():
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
