"""Wording for reporters, and for neighbours who are asked to vote. It promises only what is so."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.messages import Button, Part, Text
from bot.text import admin_reach, case_lines, delivery_lines, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import _
from core.assignments import whereabouts
from core.holds import clearance
from core.reports import callers, cases, notices, votes
from storage.formats.phones_in_text import mask_phones
from storage.tables import Assignment, Report, Volunteer
from storage.values import News, Position, Reach

ROUGH_M = 200  # a position that is no better than this does not find a house

_NOBODY_COMES = (News.NOBODY, News.UNFINISHED, News.VISITED)


def title(report: Report) -> str:
    return f"{report.reference}: {_(report.title)}"


def detail_buttons(report: Report) -> list[Button]:
    return [
        button(_("How many people"), "how_many", report.id),
        button(_("Add a phone"), "add_phone", report.id),
    ]


def report_buttons(db: Session, report: Report) -> list[list[Button]]:
    over = button(_("It is over"), "over", report.id)
    add = button(_("Add to it"), "add_to", report.id)
    if not cases.is_live(db, report):
        return [[add]]
    is_theirs = report.private and not (report.second_hand or cases.lead(db, report).is_emergency)
    home = button(_("About my home"), "my_home", report.id)
    return [[add, over], [home]] if is_theirs else [[add, over]]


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


def state_text(db: Session, report: Report, now: datetime, news: News | None = None) -> str:
    return terms.lines(*case_lines.for_resident(db, report, now, news))


@renders(notices.ReportNews)
def news(reader: Recipient, notice: notices.ReportNews) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    if report.told is notice.news:
        turned_back = notice.was_coming and notice.news is News.NOBODY
        lead = cases.lead(reader.db, report)
        turned_back = turned_back and not case_lines.was_seen(reader.db, lead)
        turned_back = turned_back or (notice.was_booked and notice.news in _NOBODY_COMES)
        state = case_lines.for_resident(reader.db, report, reader.now, notice.news)
        lack = delivery_lines.for_resident(reader.db, lead.id)  # which has a notice of its own
        text = terms.lines(
            _("Please pass this on to the caller. {contact}", contact=report.contact or "").strip()
            if callers.is_phoned_in(reader.db, report)
            else None,
            _("Do not wait for the volunteer I told you of.") if turned_back else None,
            *(each for each in state if each != lack),
        )
        yield Text(text, title(report), report_buttons(reader.db, report))


@renders(notices.PassedOn)
def passed_on(reader: Recipient, notice: notices.PassedOn) -> Iterable[Part]:
    text = _(
        "A coordinator has passed it to the emergency services. I do not know when they will come."
    )
    text = case_lines.handed_over(notice.to) if notice.to else text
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
