"""Wording of the notices that bring reports, and news of them, to the admins."""

from collections.abc import Iterable

from sqlmodel import col, select

from bot.chat.engine.notice_renderers import renders
from bot.chat.reports.next_steps import Steps
from bot.messages import Button, Media, Part, Photo, Text, units
from bot.text import report_cards, terms
from bot.text.buttons import button, button_rows, in_rows
from bot.text.recipient import Recipient
from bot.text.report_cards import ReportRef
from config.language import _, ngettext
from core.reports import additions, cases, notices, queue, raising, triage, web_photos
from core.reports.queue import Pile
from storage.tables import Addition, Report, ReportList

MOST_NAMED = 5
LINE = 180  # UTF-16 units, so that a full list fits in one message


@renders(notices.Raised, for_admins=True)
def raised(reader: Recipient, notice: notices.Raised) -> Iterable[Part]:
    db, report = reader.db, reader.db.get(Report, notice.report_id)
    if report is None:  # its import was undone
        yield Text(_("R{n} has been removed.", n=notice.report_id), only_replaces=True)
        return
    lead = cases.lead(db, report)
    if lead is not report:
        text = _("{one} was merged into {other}.", one=report.reference, other=lead.reference)
        yield Text(text, buttons=[[_open_button(lead)]], only_replaces=True)
        return
    heading = report_cards.title(report)
    if is_unattended := queue.contains(db, Pile.UNATTENDED, report):
        heading = f"🚨 {_('Still unattended.')} {heading}" if report.reminders else f"🚨 {heading}"
    advice = _("Volunteers cannot rescue anyone. Pass it to the emergency services, or resolve it.")
    reminds = report.reminders and is_unattended
    text = terms.lines(report_cards.text(db, report, reader.now), advice if reminds else None)
    yield Text(text, heading, _buttons(reader, report), only_replaces=not report.is_open)


@renders(notices.Listed, for_admins=True)
def listed(reader: Recipient, notice: notices.Listed) -> Iterable[Part]:
    db, (reports, count) = reader.db, raising.listed(reader.db, notice.list_id)
    if not reports:
        yield Text(
            _("These reports have been removed, or are in a later list."), only_replaces=True
        )
        return
    lines = [report_cards.line(db, each, reader.now) for each in reports]
    waiting = [each for each in reports if each.is_open and not each.merged_into]
    heading = (
        ngettext("{n} request for help from a file", "{n} requests for help from a file", count)
        if db.get_one(ReportList, notice.list_id).from_file
        else ngettext("Many are coming in. {n} report", "Many are coming in. {n} reports", count)
    )
    yield Text(
        terms.lines(
            *(each if units(each) <= LINE else terms.clip(each, LINE // 2) for each in lines),
            _("…and {n:,} more.", n=count - len(reports)) if count > len(reports) else None,
        ),
        f"🚨 {heading}" if any(each.is_emergency for each in waiting) else heading,
        [
            *in_rows([button(each.reference, "card", ReportRef.of(each)) for each in waiting], 5),
            [button(_("Work through them"), "queue", Pile.TO_DO, 0)],
        ],
        only_replaces=not waiting,
    )


@renders(notices.ManyUnattended, for_admins=True)
def many_unattended(reader: Recipient, notice: notices.ManyUnattended) -> Iterable[Part]:
    if count := queue.count(reader.db, Pile.UNATTENDED):
        oldest = queue.listed(reader.db, reader.actor, Pile.UNATTENDED, 0, MOST_NAMED)
        yield Text(
            terms.lines(*(f"• {each.reference}: {report_cards.gist(each)}" for each in oldest)),
            "🚨 "
            + ngettext("{n} emergency is unattended", "{n} emergencies are unattended", count),
            [[button(_("Work through them"), "queue", Pile.UNATTENDED, 0)]],
        )


@renders(notices.AddedTo, for_admins=True)
def added_to(reader: Recipient, notice: notices.AddedTo) -> Iterable[Part]:
    db, report = reader.db, reader.db.get_one(Report, notice.report_id)
    wanted = select(Addition).where(col(Addition.id).in_(notice.addition_ids))
    said, lead = db.exec(wanted.order_by(col(Addition.id))).all(), cases.lead(db, report)
    if not said:
        return  # they were erased
    if not notice.files_only:
        earlier = sum(each.id < said[0].id for each in additions.of_case(db, lead))
        before = button(_("Earlier ones ({n})", n=earlier), "said", ReportRef.of(lead), said[0].id)
        yield Text(
            terms.lines(
                *(report_cards.addition(db, each, reader.now, 4_096) for each in said),
                report_cards.source(db, report, reader.now),
                None if lead.is_open else _("It is closed. Open it to reopen it."),
            ),
            _("More on {title}", title=report_cards.title(lead)),
            button_rows([*_buttons(reader, lead), [before if earlier else None]]),
        )
    for each in said:
        if jpeg := web_photos.content(db, each.file_id):
            yield Photo(jpeg, lead.reference)
        elif each.medium:
            yield Media(each.medium, each.file_id, lead.reference)


@renders(notices.Visited, for_admins=True)
def visited(reader: Recipient, notice: notices.Visited) -> Iterable[Part]:
    report = cases.lead(reader.db, reader.db.get_one(Report, notice.report_id))
    advice = _("The reporter hears what was found only from you.")
    yield Text(
        terms.lines(
            report_cards.text(reader.db, report, reader.now),
            _("It stays open until you resolve it.") if report.is_open else None,
            advice if triage.reporters(reader.db, report) else None,
        ),
        _("A volunteer has been to {report}", report=report.reference),
        _buttons(reader, report),
    )


@renders(notices.CalledOff, for_admins=True)
def called_off(reader: Recipient, notice: notices.CalledOff) -> Iterable[Part]:
    report = reader.db.get_one(Report, notice.report_id)
    over = _(
        "{report} is over, its reporter says: {gist}",
        report=report.reference,
        gist=report_cards.gist(report),
    )
    tell = _("Please tell the emergency services.") if report.passed_at else None
    yield Text(terms.lines(over, tell), buttons=[[_open_button(report)]])


def _open_button(report: Report) -> Button:
    return button(_("Open {report}", report=report.reference), "whole_card", ReportRef.of(report))


def _buttons(reader: Recipient, report: Report) -> list[list[Button]]:
    return button_rows([*Steps(reader.db, report).likely(), [_open_button(report)]])
