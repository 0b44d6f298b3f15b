"""Admin screens for jobs: the list, one job's card, cancelling, and the rule on going alone."""

from functools import partial

from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.text import crew_lines, job_cards, question_lines, terms, work_lines
from bot.text.buttons import PAGE, Rows, back, badge, button, page_of, pager
from config.language import N_, _
from core.crews import buddy_settings
from core.home_work import backlog
from core.incidents import current
from core.jobs import board, posting, restoring
from core.needs import homes
from storage.tables.columns import BLANK
from storage.values import Company

_COMPANY = {
    Company.AFTER_DARK: N_("After dark"),
    Company.TO_HOMES: N_("To people's homes"),
    Company.ALWAYS: N_("Anywhere, at any time"),
}


@admin_action("jobs")
def listed(turn: Turn, page: int = 0) -> None:
    incident = current.require(turn.db)
    shown = page_of(board.current_jobs(turn.db, turn.actor, turn.now), page)
    labels = {job.id: job_cards.label(turn.db, incident, job) for job in shown[:PAGE]}
    rows = [[button(label, "job_card", job_id)] for job_id, label in labels.items()]
    waiting = badge(_("Waiting work"), partial(backlog.count, turn.db), "waiting_work", 0)
    rows.insert(0, [waiting] if waiting else [])
    last = back("home")
    if restoring.cancelled(turn.db, incident, turn.now):
        last.insert(0, button(_("Cancelled jobs"), "cancelled_jobs", 0))
    turn.show(
        _("Each shows its places taken.") if shown else _("None is posted."),
        heading=_("Jobs"),
        buttons=[[button(_("Post a job"), "post_job")], *rows, pager(shown, page, "jobs"), last],
    )


@admin_action("cancelled_jobs")
def list_cancelled(turn: Turn, page: int) -> None:
    incident = current.require(turn.db)
    shown = page_of(restoring.cancelled(turn.db, incident, turn.now), page)
    rows = [[button(terms.job_label(incident, job), "job_card", job.id)] for job in shown[:PAGE]]
    turn.show(
        _("Press one to bring it back.") if shown else _("None is left to bring back."),
        heading=_("Cancelled jobs"),
        buttons=[*rows, pager(shown, page, "cancelled_jobs"), back("jobs", 0)],
    )


@admin_action("job_card")
def card(turn: Turn, job_id: int) -> None:
    show(turn, job_id)


def show(turn: Turn, job_id: int, note: str | None = None) -> None:
    db, (incident, job) = turn.db, posting.managed(turn.db, turn.actor, job_id)
    is_current, repeats = not job.cancelled_at and job.ends_at > turn.now, posting.goes_on(db, job)
    can_restore = job in restoring.cancelled(db, incident, turn.now)
    restore_all = button(_("Bring back this and all later days"), "restore_job", job.id, True)
    can_copy = job.title != BLANK and not job.need_ids
    has_begun = job.need_ids and job.starts_at <= turn.now
    rows: Rows = [
        [button(_("How it went"), "job_homes", job.id, 0) if has_begun else None],
        [button(_("Bring it back"), "restore_job", job.id, False) if can_restore else None],
        [restore_all if job.cancelled_at and job.series_id else None],
        *(job_cards.supply_buttons(db, job) if is_current else ()),
        [job_cards.reserve_button(db, job) if is_current else None],
        [
            button(_("Crew"), "crew", job.crew_id, 0),
            button(_("Change"), "job_parts", job.id) if is_current else None,
            button(_("Cancel…"), "cancel_job", job.id) if is_current or repeats else None,
        ],
        [
            button(_("Post another"), "post_job") if note else None,
            button(_("Copy"), "copy_job", job.id) if can_copy else None,
            *back("jobs", 0),
        ],
    ]
    ended = _("Cancelled.") if job.cancelled_at else _("It is over.")
    text = terms.lines(
        note,
        *job_cards.facts(db, incident, job, job_cards.exactly_where(db, job), turn.now),
        _("At someone's home.") if job.at_home else None,
        _("For R{n}.", n=job.report_id) if job.report_id and not job.need_ids else None,
        *work_lines.listed(db, homes.items_of(db, job), None),
        _("It repeats every day.") if repeats else None,
        job.instructions or None,
        question_lines.named(db, job.question_list_id),
        "",
        *(crew_lines.staffing(db, incident, job, turn.now) if is_current else [ended]),
    )
    turn.show(text, heading=terms.job(job), buttons=rows)


@admin_action("cancel_job")
def ask_to_cancel(turn: Turn, job_id: int) -> None:
    incident, job = posting.managed(turn.db, turn.actor, job_id)
    repeats = posting.goes_on(turn.db, job)
    this_day = _("Yes, only this day") if repeats else _("Yes, cancel it")
    all_days = button(_("Yes, and all later days"), "cancel_job_now", job_id, True)
    when = job_cards.when(incident, job, turn.now)
    text = _("Cancel {job}, {when}? Everyone on it is told.", job=terms.job(job), when=when)
    text = terms.lines(text, _(work_lines.PLANNED_AGAIN) if job.need_ids else None)
    yes = button(this_day, "cancel_job_now", job_id, False)
    turn.confirm(text, buttons=[[yes], [all_days if repeats else None], back("job_card", job_id)])


@admin_action("cancel_job_now")
def cancel(turn: Turn, job_id: int, onwards: bool) -> None:
    posting.cancel(turn.db, turn.actor, job_id, onwards, turn.now)
    show(turn, job_id)


@admin_action("restore_job")
def restore(turn: Turn, job_id: int, onwards: bool) -> None:
    restoring.restore(turn.db, turn.actor, job_id, onwards, turn.now)
    show(turn, job_id, _("It is posted again. Those who had a place are first in line for it."))


@admin_action("company")
def company(turn: Turn) -> None:
    chosen = current.require(turn.db).company
    switches = [
        [button("✓ " * (when in chosen) + _(label), "company_now", when, when not in chosen)]
        for when, label in _COMPANY.items()
    ]
    turn.show(
        _("Where there is a tick, people go in twos or not at all. Press one to switch it."),
        heading=_("Nobody goes alone"),
        buttons=[*switches, back("settings")],
    )


@admin_action("company_now")
def switch_company(turn: Turn, when: Company, on: bool) -> None:
    others = [Company(each) for each in current.require(turn.db).company if each != when]
    buddy_settings.set_company(turn.db, turn.actor, [*others, *[when] * on], turn.now)
    company(turn)
