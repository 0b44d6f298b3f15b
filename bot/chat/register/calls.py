"""What a volunteer sees of a resident, ringing one after another, and saying how each one is."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from bot.chat.engine.actions import action
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.turn import Said, Turn
from bot.chat.register import screens
from bot.messages import Part, Text
from bot.text import register_lines, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.errors import Refused
from config.language import N_, _
from core import notices
from core.register import checks, errands
from core.register.notices import CallersWanted, ResidentShown
from storage.formats.phones_in_text import mask_phones
from storage.queues import outbox
from storage.tables import Check, Errand, Resident
from storage.tables.register import CheckOutcome

_WIPED = N_("This resident's details are no longer shown.")


@renders(CallersWanted)
def callers_wanted(reader: Recipient, notice: CallersWanted) -> Iterable[Part]:
    if errands.to_ring(reader.db):
        text = _(
            "Can you ring some residents now, from where you are, and ask if they are safe? "
            "I give you one at a time, and you can stop when you like."
        )
        yield Text(text, buttons=[[button(_("I can ring now"), "ring_next")]])


@renders(ResidentShown)
def resident_shown(reader: Recipient, notice: ResidentShown) -> Iterable[Part]:
    assert reader.person
    db, errand = reader.db, reader.db.get(Errand, reader.person.id)
    is_over = errand is None or errand.check_id != notice.check_id
    if is_over or notice.anew:
        yield Text(_(_WIPED), only_replaces=True)
    if is_over or errand is None:
        return
    resident = db.get_one(Resident, db.get_one(Check, errand.check_id).resident_id)
    private = _("This is private. Please do not copy it or pass it on.")
    if errand.until is None:
        needs = errands.is_trusted(db, reader.person.id) and mask_phones(resident.depends_on)
        text = terms.lines(
            register_lines.home(resident) or None,
            _("Depends on: {what}", what=needs) if needs else None,
            private,
        )
        yield Text(
            text, _("At your next stop, ask for {name}", name=resident.name), anew=notice.anew
        )
        return
    text = terms.lines(
        resident.phone,
        _("Ask if they are safe, and if they need transport or help."),
        _(
            "Press how they are, or type it, such as “{reference} evacuated to the school”.",
            reference=resident.reference,
        ),
        private,
    )
    rows = [
        *screens.outcome_buttons("rang", resident.id),
        [button(_("Stop ringing"), "ring_no_more")],
    ]
    yield Text(text, _("Please ring {name}", name=resident.name), rows, anew=notice.anew)


@contextmanager
def wiping_the_card(turn: Turn) -> Iterator[None]:
    """Wipe a volunteer's card of a resident, around an erasure that forgets their messages."""
    errand, chat_id = turn.db.get(Errand, turn.person.id), turn.person.telegram_id or 0
    card = ResidentShown(check_id=errand.check_id) if errand and errand.check_id else None
    shown = outbox.message_for(turn.db, chat_id, card.key) if card else None
    yield
    if shown:
        wiped = Text(_(_WIPED), replaces=shown, only_replaces=True)
        notices.post(turn.db, [outbox.Address(chat_id)], Said.of(wiped))


@action("ring_next")
def ring_next(turn: Turn) -> None:
    had = errands.call_of(turn.db, turn.person.id)
    if (check := errands.take_call(turn.db, turn.actor, turn.now)) is None:
        turn.say(_("There is nobody for you to ring now. Thank you."))
    elif check is had:
        turn.say(_("You have someone to ring already, in the message above."))


@action("ring_no_more")
def stop_ringing(turn: Turn) -> None:
    errands.hang_up(turn.db, turn.actor, turn.now)
    turn.say(_("Thank you."), buttons=[[button(_("I can ring now"), "ring_next")]])


@action("rang")
def rang(turn: Turn, resident_id: int, outcome: CheckOutcome) -> None:
    record(turn, [(resident_id, outcome, "")])


def record(turn: Turn, told: Sequence[tuple[int, CheckOutcome, str]]) -> None:
    """Record outcomes and say them back. A caller is then given the next person to ring."""
    ringing, said = errands.call_of(turn.db, turn.person.id), []
    for resident_id, outcome, note in told:
        try:
            check = checks.record(turn.db, turn.actor, resident_id, outcome, note, turn.now)
        except Refused as why:
            if len(told) == 1:
                raise
            raise Refused(f"P{resident_id}: {why} {_('Nothing is recorded.')}") from None
        name = turn.db.get_one(Resident, resident_id).name if turn.person.is_admin else ""
        said.append(noted(turn, f"P{resident_id}", outcome, check.note, name))
    if said:
        turn.say(terms.lines(*said))
    if ringing and any(each[0] == ringing.resident_id for each in told):
        ring_next(turn)


def noted(turn: Turn, whom: str, outcome: CheckOutcome, note: str, name: str = "") -> str:
    """Say an outcome back, and ask for what it lacks."""
    said = _(register_lines.OUTCOMES[outcome])
    where = _("Where to? Send “{whom} {outcome}” and the place.", whom=whom, outcome=said)
    opened = _("A request for help is open.") + " " + terms.emergency_services(turn.db)
    return terms.lines(
        f"{whom} {name}".strip() + f": {said}.",
        where if outcome is CheckOutcome.EVACUATED and not note else None,
        opened if outcome.opens_a_request else None,
    )
