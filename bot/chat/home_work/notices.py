"""Wording of the notices about work on homes, and finding the way to each home."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Turn
from bot.chat.jobs import way_there as way_words
from bot.messages import Part, Text
from bot.text import report_cards, terms, work_lines
from bot.text.buttons import Rows, button, button_rows
from bot.text.recipient import Recipient
from bot.text.report_cards import ReportRef
from config.language import _
from core.authority import Actor
from core.field import way_there
from core.home_work import backlog, crew_word, ways
from core.home_work.notices import WordWanted, WorkStalled
from core.reports import cases
from storage.tables import Assignment, Crew, Job, Report
from storage.tables.needs import Stall


@renders(WordWanted)
def word_wanted(reader: Recipient, notice: WordWanted) -> Iterable[Part]:
    job = reader.db.get_one(Job, notice.job_id)
    day = crew_word.day_of(reader.db, reader.actor, job, reader.now)
    if day and day.may_say and day.unanswered:
        note = _("Please say how the work went, so that nothing is forgotten or done twice.")
        yield work_lines.day_card(reader.db, day, note=note)


@renders(WorkStalled, for_admins=True)
def stalled(reader: Recipient, notice: WorkStalled) -> Iterable[Part]:
    db, job = reader.db, reader.db.get_one(Job, notice.job_id)
    if (report := db.get(Report, notice.report_id)) is None:  # its import was undone
        return
    lead = cases.lead(db, report)
    case, at = backlog.of_case(db, lead), ReportRef.of(lead)
    needs = [each for each in case.needs if each.id in (job.need_ids or ()) or each.stalled]
    stuck = [each for each in needs if each.stalled and not each.closure]
    leader_id = db.get_one(Crew, job.crew_id).leader_id
    text = terms.lines(
        *work_lines.lines(db, case, stuck or needs, reader.now),
        _("Leader: {name}", name=terms.contact(db, leader_id)) if leader_id else None,
        _("Nobody is sent until you accept it again. Or hand it over, or drop it.")
        if stuck
        else None,
    )
    is_unheard = any(each.stalled is Stall.NO_WORD for each in stuck)
    rows: Rows = [
        [button(_("How it went"), "job_homes", job.id, 0) if is_unheard else None],
        [
            button(_("Open {report}", report=lead.reference), "whole_card", at),
            button(_("Needs"), "needs", at),
        ],
    ]
    yield Text(text, report_cards.title(lead), button_rows(rows), only_replaces=not stuck)


@task_handler(ways.FindWayToHome)
async def find_way(context: TaskContext, actor: Actor, task: ways.FindWayToHome) -> Finish:
    question = await context.database.reading(lambda db: ways.prepare(db, task, context.now()))
    found = await context.compute(way_there.find, question) if question else None

    def finish(turn: Turn) -> None:
        if found:
            turn.notify(ways.WayToHome(report_id=task.report_id, **dict(found)))

    return finish


@renders(ways.WayToHome)
def way_to_home(reader: Recipient, notice: ways.WayToHome) -> Iterable[Part]:
    db, theirs = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    if (home := ways.goal(db, theirs, notice.report_id)) and home.position:
        where = work_lines.where(db, home, theirs.person_id)
        yield from way_words.worded(
            db, notice, home.position, home.reference, where, home.reference
        )
