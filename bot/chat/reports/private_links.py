"""Making a report's private link: a requester's for a relative, or an admin's for its sender."""

from bot.chat.engine.actions import action, admin_action
from bot.chat.engine.turn import Turn
from bot.text import link_lines, report_cards
from bot.text.buttons import PAGE, back, button, page_of, pager
from bot.text.report_cards import ReportRef
from config.language import _
from core.reports import cases, private_links


@action("private_link")
def offer(turn: Turn, report_id: int) -> None:
    report = private_links.linkable(turn.db, turn.actor, report_id)
    if not private_links.exists(turn.db, report):
        renew(turn, report_id)
        return
    is_own = report.reporter_id == turn.person.id
    no = back("my_report", report.id) if is_own else back("card", ReportRef.of(report))
    yes = button(_("Make a new link"), "new_private_link", report.id)
    turn.confirm(link_lines.ask_to_replace(report), buttons=[[yes], no])


@action("new_private_link")
def renew(turn: Turn, report_id: int) -> None:
    report = private_links.linkable(turn.db, turn.actor, report_id)
    address = link_lines.web_address(turn.db)
    code = private_links.renew(turn.db, turn.actor, report_id, turn.now)
    turn.say(link_lines.made(address, report, code))


@admin_action("private_links")
def choose(turn: Turn, at: ReportRef, page: int) -> None:
    """Ask whose link is wanted, since each report of a merged case has its own."""
    members = cases.members(turn.db, cases.look_up(turn.db, turn.actor, at.seen.report_id))
    if len(members) == 1:
        offer(turn, members[0].id)
        return
    shown = page_of(members, page)
    rows = [[button(f"{e.reference} {report_cards.gist(e)}", "private_link", e.id)] for e in shown]
    more = pager(shown, page, "private_links", at)
    turn.show(_("Which is it?"), buttons=[*rows[:PAGE], more, back("card", at)])
