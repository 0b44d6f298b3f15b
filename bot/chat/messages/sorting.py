"""A sorter's screens: the most urgent message with its draft, and one press for each decision."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial

from sqlmodel import Session

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.turn import Turn
from bot.messages import Button, Text
from bot.text import message_cards, report_cards, terms
from bot.text.buttons import PAGE, Rows, back, badge, button, button_rows, pager
from bot.text.message_cards import MessageRef
from config.language import _
from core.messages import drafting, filing, queue, sorters, sorting
from core.messages.notices import MessageFiles
from core.reports import queue as report_queue
from storage.tables import Message, Person
from storage.tables.messages import MessageState

sorter_action = partial(actions.action, guard=sorters.require)


@sorter_action("sort")
def sort(turn: Turn) -> None:
    show_next(turn)


@sorter_action("sort_one")
def open_one(turn: Turn, message_id: int) -> None:
    show(turn, message_id, with_files=True)


@sorter_action("sort_card")
def reopen(turn: Turn, message_id: int) -> None:
    show(turn, message_id)


@sorter_action("sort_accept")
def accept(turn: Turn, at: MessageRef) -> None:
    with _unless_changed(turn, at):
        if (report := sorting.accept(turn.db, turn.actor, at.seen, turn.now)) is None:
            is_admin = turn.person.is_admin
            show_next(turn, _("Noted.") if is_admin else _("I am sending it to the coordinators."))
            return
        made = _("M{n} is now {report}.", n=at.seen.message_id, report=report.reference)
        unplaced = _("It has no position, so nobody can be sent until you locate it.")
        if turn.person.is_admin and report.position is None:
            locate = button(_("Locate it"), "move_report", report_cards.ReportRef.of(report))
            show_next(turn, f"{made} {unplaced}", locate)
        else:
            show_next(turn, made)


@sorter_action("sort_merge")
def merge(turn: Turn, at: MessageRef, report_id: int) -> None:
    with _unless_changed(turn, at):
        lead = sorting.merge(turn.db, turn.actor, at.seen, report_id, turn.now)
        one = f"M{at.seen.message_id}"
        show_next(turn, _("{one} was merged into {other}.", one=one, other=lead.reference))


@sorter_action("sort_dismiss")
def dismiss(turn: Turn, at: MessageRef) -> None:
    with _unless_changed(turn, at):
        sorting.dismiss(turn.db, turn.actor, at.seen, turn.now)
        n = at.seen.message_id
        show_next(turn, _("M{n} is dismissed.", n=n), button(_("Undo"), "sort_undo", n))


@sorter_action("sort_undo")
def undo(turn: Turn, message_id: int) -> None:
    show(turn, sorting.bring_back(turn.db, turn.actor, message_id, turn.now).id)


@sorter_action("sort_later")
def put_off(turn: Turn, message_id: int) -> None:
    queue.put_off(turn.db, turn.actor, message_id, turn.now)
    show_next(turn)


@sorter_action("sort_stop")
def stop(turn: Turn) -> None:
    queue.release(turn.db, turn.actor, turn.now)
    actions.run(turn, "home")


@sorter_action("skim")
def skim(turn: Turn, page: int) -> None:
    shown = queue.aside(turn.db, turn.actor, page * PAGE, PAGE + 1)
    lines = (f"{e.reference} {message_cards.gist(turn.db, e, 200)}" for e in shown[:PAGE])
    opening = [button(each.reference, "sort_one", each.id) for each in shown[:PAGE]]
    turn.show(
        terms.lines(*lines) or _("None."),
        heading=_("Greetings, and messages that were dismissed or set aside"),
        buttons=[opening[:4], opening[4:], pager(shown, page, "skim"), back("sort")],
    )


@admin_action("sorter")
def appoint(turn: Turn, person_id: int, sorts: bool) -> None:
    sorters.appoint(turn.db, turn.actor, person_id, sorts, turn.now)
    actions.run(turn, "person", person_id)


def show_next(turn: Turn, note: str | None = None, first: Button | None = None) -> None:
    """Show the most urgent message that nobody else has, with `note` and `first` above it."""
    db = turn.db
    if message := queue.take_next(db, turn.actor, turn.now):
        _show(turn, message, note, first, with_files=True)
        return
    to_do = partial(report_queue.count, db, report_queue.Pile.TO_DO)
    turn.show(
        terms.lines(
            note,
            "",
            _("Others are sorting the messages that wait.")
            if queue.count(db, 1)
            else _("No message waits."),
        ),
        buttons=[
            [first],
            [badge(_("Reports"), to_do, "queue") if turn.person.is_admin else None],
            [badge(_("Set aside"), partial(queue.count_aside, db, turn.actor), "skim", 0)],
            back("home"),
        ],
    )


def show(turn: Turn, message_id: int, note: str | None = None, *, with_files: bool = False) -> None:
    message = queue.take(turn.db, turn.actor, message_id, turn.now)
    _show(turn, message, note, None, with_files=with_files)


def card(db: Session, reader: Person, message: Message, now: datetime) -> Text:
    """Word a message with its draft and the buttons that decide it."""
    at, twin = MessageRef.of(message), filing.repeated_case(db, message)
    repeats = message_cards.repeats(twin, reader) if twin else None
    is_waiting = message.state is MessageState.WAITING
    rows: Rows = [
        [button(_(message_cards.ACCEPT[message.kind]), "sort_accept", at)],
        [
            button(_("Merge with {report}", report=twin.reference), "sort_merge", at, twin.id)
            if twin
            else None
        ],
        [
            button(_("Mend"), "sort_mend", message.id),
            button(_("Reply"), "sort_reply", message.id)
            if sorting.can_be_answered(db, message) and message.sender_id != reader.id
            else None,
            None
            if message.state is MessageState.DISMISSED
            else button(_("Dismiss"), "sort_dismiss", at),
        ],
        [
            *back("sort_stop"),
            button(_("Later ›"), "sort_later", message.id) if is_waiting else None,
        ],
    ]
    body = terms.lines(message_cards.text(db, message, now), repeats)
    return Text(body, message_cards.title(message), button_rows(rows))


def _show(
    turn: Turn, message: Message, note: str | None, first: Button | None, *, with_files: bool
) -> None:
    db, shown = turn.db, card(turn.db, turn.person, message, turn.now)
    if with_files and any(each.medium for each in drafting.parts(db, message)):
        if note:
            turn.show(note, buttons=[[first]])
        note, first, turn.screen_id = None, None, None  # so that the card stands under its files
        turn.notify(MessageFiles(message_id=message.id))
    waiting = queue.count(db)
    left = _("Messages that wait: {n:,}.", n=waiting) if waiting > 1 else None
    body = terms.lines(note, "", shown.body, "", left)
    turn.show(body, heading=shown.heading, buttons=[*shown.buttons, [first]])


@contextmanager
def _unless_changed(turn: Turn, at: MessageRef) -> Iterator[None]:
    try:
        yield
    except sorting.Changed as why:
        show(turn, at.seen.message_id, str(why), with_files=True)
