"""Sorting messages in the console: one at a time, with the same claims and decisions as in chat."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from sqlmodel import Session
from starlette.datastructures import FormData

from bot.text import message_cards, report_cards, terms
from bot.web import menu
from bot.web.console import media, places
from bot.web.console.rows import Row, Step, words
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import AdminRequest, Checked, Id, Page, Sorter, number
from config.errors import Refused
from config.language import N_, _
from core.authority import Actor
from core.messages import attention, drafting, filing, queue, sorting
from core.messages.sorting import Seen
from core.recruiting.broadcasts import LONGEST
from core.reports.additions import MOST_PEOPLE
from storage.formats.quantities import read_quantity
from storage.tables import Message
from storage.values import SPOKEN, MessageKind, NeedKind

router = APIRouter(prefix="/console/messages")
HERE = "console/messages"
menu.add(105, HERE, N_("Messages"), "envelope", sorter=True)

PAGE = 50
_DANGER = "danger"
_KINDS = {_DANGER: message_cards.DANGER} | {k.value: v for k, v in message_cards.KINDS.items()}

Change = tuple[Callable[..., None], tuple[Any, ...]]  # a use case, and what follows the message


@router.get("")
def in_hand(visit: Sorter, undo: Page = 0) -> Response:
    """Show the message that the person holds. Opening the page claims one, but a refresh never."""
    if not visit.part:
        visit.write(_keep_or_take)
    return _page(visit, undo=undo)


@router.get("/aside")
def skim(visit: Sorter, page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        return visit.page(
            "messages_aside",
            shown=queue.aside(db, visit.actor, page * PAGE, PAGE),
            total=queue.count_aside(db, visit.actor),
            **{"db": db, "cards": message_cards, "page": page, "size": PAGE},
        )


@router.get("/{message_id}/files/{part_id}")
def open_file(visit: Sorter, message_id: Id, part_id: Id) -> Response:
    with visit.site.database.read() as db:
        parts = drafting.parts(db, queue.look_up(db, visit.actor, message_id))
        file_id = next((each.file_id for each in parts if each.id == part_id), "")
    if not file_id:
        raise HTTPException(404)
    return media.fetched(visit, file_id, f"M{message_id}-{part_id}")


@router.post("")
def take_next(visit: Sorter, form: Checked) -> Response:
    visit.do(_keep_or_take)
    return visit.go(HERE)


@router.post("/{message_id}")
def act(visit: Sorter, message_id: Id, form: Checked) -> Response:
    do = form["do"]
    if do in ("take", "pick"):
        visit.do(queue.take if do == "take" else sorting.bring_back, message_id)
        return visit.go(HERE)
    if do in ("accept", "merge", "dismiss", "later"):
        visit.do(_decide, Seen(message_id, number(form["version"])), form)
        return visit.go_and_tell(HERE, undo=message_id if do == "dismiss" else 0)
    with visit.site.database.read() as db:
        use_case, arguments = _read_change(db, form)
    if form.faults:
        return _page(visit, form)
    visit.do(_change, message_id, use_case, arguments)
    return visit.go_and_tell(HERE)


def _keep_or_take(db: Session, actor: Actor, now: datetime) -> None:
    if held := queue.held_by(db, actor):
        queue.take(db, actor, held.id, now)
    else:
        queue.take_next(db, actor, now)


def _decide(db: Session, actor: Actor, seen: Seen, form: Form, now: datetime) -> str:
    """Decide a message, claim the next, and say what was done."""
    n, said = seen.message_id, ""
    if form["do"] == "accept":
        if report := sorting.accept(db, actor, seen, now):
            said = _("M{n} is now {report}.", n=n, report=report.reference)
            if report.position is None:
                said += " " + _("It has no position, so nobody can be sent until it is located.")
        else:
            said = _("The offer is noted, for the coordinators.")
    elif form["do"] == "merge":
        if (named := re.fullmatch(r"[Rr]? ?-?([0-9]{1,9})", form["other"].strip())) is None:
            raise Refused(_("Type the other report's reference, such as R12."))
        lead = sorting.merge(db, actor, seen, int(named[1]), now)
        said = _("{one} was merged into {other}.", one=f"M{n}", other=lead.reference)
    elif form["do"] == "dismiss":
        sorting.dismiss(db, actor, seen, now)
        said = _("M{n} is dismissed.", n=n)
    else:
        queue.put_off(db, actor, n, now)
    queue.take_next(db, actor, now)
    return said


def _read_change(db: Session, form: Form) -> Change:
    """Read the form for one field, or for a reply. What is wrong with it is noted on the form."""
    match form["do"]:
        case "kind":
            key = form.one_of("kind", _KINDS, _("Press one of the buttons."))
            kind = MessageKind.REQUEST if key in (None, _DANGER) else MessageKind(key)
            return sorting.set_kind, (kind, key == _DANGER)
        case "needs":
            return sorting.set_needs, ([e for e in NeedKind if e in form.all("needs")],)
        case "place":
            return sorting.set_place, (places.read(db, form),)
        case "no_place":
            return sorting.set_place, (None,)
        case "people":
            people = read_quantity(form["people"].strip()[:30], {}, whole=True)
            if people is None or people % 1 or not 0 <= people <= MOST_PEOPLE:
                why = _("Please send a whole number from {a} to {b}.", a=0, b=MOST_PEOPLE)
                form.faults["people"], people = why, 0
            return sorting.set_people, (int(people),)
        case "phone":
            return sorting.set_phone, (form.phone("phone"),)
        case "write":
            return sorting.reply, (form.words("text", LONGEST, _("Type the message first.")),)
    raise HTTPException(422, _("That form is not complete. Load the page again."))


def _change(
    db: Session,
    actor: Actor,
    message_id: int,
    use_case: Callable[..., None],
    arguments: tuple[Any, ...],
    now: datetime,
) -> str:
    use_case(db, actor, message_id, *arguments, now)
    is_reply = use_case is sorting.reply
    return _("On its way. Any answer will join the message.") if is_reply else _("Saved.")


def _page(visit: AdminRequest, form: Form | None = None, undo: int = 0) -> Response:
    with visit.site.database.read() as db:
        message = queue.held_by(db, visit.actor)
        return visit.page(
            "messages",
            **{"db": db, "cards": message_cards, "message": message, "undo": undo},
            waiting=queue.totals(db),
            is_any_free=message is None and queue.is_any_free(db, visit.site.now()),
            form=form or _filled_in(message),
            fault=form and next(iter(form.faults.values())),
            **(_card(db, visit, message) if message else {}),
            **(backdrop(db) if visit.person.is_admin else {}),
        )


def _card(db: Session, visit: AdminRequest, message: Message) -> dict[str, Any]:
    twin = filing.repeated_case(db, message)
    return {
        "parts": drafting.parts(db, message),
        "twin": twin,
        "repeats": twin and message_cards.repeats(twin, visit.person),
        "can_reply": sorting.can_be_answered(db, message) and message.sender_id != visit.person.id,
        "kinds": _KINDS,
        "kind": _DANGER if message.is_danger else message.kind.value,
        "recordings": SPOKEN,
        "medium": report_cards.medium,
    }


def _filled_in(message: Message | None) -> Form:
    if message is None:
        return Form()
    people = "" if message.people is None else str(message.people)
    needs = (("needs", each) for each in message.needs)
    return Form(FormData([("people", people), ("phone", message.phone or ""), *needs]))


@words(attention.dangerous_messages, N_("Messages that sound like danger"), "envelope", grave=True)
@words(attention.messages, N_("Messages"), "envelope")
def _rows(visit: AdminRequest, db: Session, found: Sequence[Message]) -> Iterator[Row]:
    for each in found:
        holder, steps = queue.holder(db, each, visit.site.now()), []
        if holder is None or holder.id == visit.person.id:
            steps = [Step(_("Sort it"), f"{HERE}/{each.id}", {"do": "take"}, in_panel=False)]
        note = _("{name} has it.", name=terms.name_of(db, holder.id)) if holder else ""
        gist = message_cards.gist(db, each, 200)
        yield Row(message_cards.title(each), None, gist, note, each.received_at, steps)
