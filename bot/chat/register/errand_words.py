"""Free words from a caller or a crew, which are about a resident and not about their writer.

Words that plainly tell of a need, or that nobody answers, are recorded. Anything else is kept
with the resident and asked about, so that no guess counts someone as safe.
"""

from dataclasses import replace
from typing import NamedTuple

from bot.chat.engine.actions import action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.register import at_the_door, calls, outcome_words, screens
from bot.chat.talk import compose, relay
from config.errors import Refused
from config.language import _
from core import distress_words
from core.questions import answering
from core.register import checks, doors, errands, told_words
from core.talk.threads import Circle, Thread
from storage.tables import Resident
from storage.tables.register import CheckOutcome
from storage.text import fold


class _Told(NamedTuple):
    words: str
    resident: Resident | None  # None at an ordinary stop
    stop: int | None = None  # None on a call
    outcome: tuple[CheckOutcome, str] | None = None  # if it may be recorded without asking
    may_be_another: bool = False  # it names nobody, and follows hard on somebody else's outcome


def is_about_another(message: Received) -> bool:
    """Whether the words are about a resident or a stop, and so are no answer of the sender's."""
    is_admin = message.turn.person.is_admin
    return bool(_read(message) or (is_admin and outcome_words.about_residents(message.said.text)))


def take(message: Received) -> bool:
    found = _read(message)
    if not any(each.resident for each in found):
        # The sender's own report would take them. Otherwise a later rule passes them on.
        is_at_risk = bool(found) and message.may_be_an_answer
        return is_at_risk and relay.pass_on_message(message.turn, message.said)
    _act(message, found)
    return True


def take_rest(message: Received) -> bool:
    """Keep whatever else a caller writes during a call, and ask how the resident is."""
    text = message.said.text
    is_theirs = told_words.is_own_plea(text) or outcome_words.is_own(text)
    if message.talk or message.said.edited or is_theirs or len(fold(text).split()) < 3:
        return False
    if found := _on_the_call(message.turn, text):
        _act(message, found)
    return bool(found)


def _read(message: Received) -> list[_Told]:
    turn, text = message.turn, message.said.text
    if not text or message.said.edited or (message.talk and not message.is_filing):
        return []
    found = [] if message.at_work else _from_a_caller(turn, text)
    found = found or (_from_a_crew(turn, text) if message.latest else [])
    # During the questions of a report, "2 Oak Street" and "she is hurt" are answers.
    if message.talk and not any(
        each.outcome and (each.words != text or _names(text, each.resident)) for each in found
    ):
        return []
    return found


def _from_a_caller(turn: Turn, text: str) -> list[_Told]:
    if not (rung := errands.lately_rung(turn.db, turn.actor)):
        return []
    for about in outcome_words.about_residents(text)[:1]:
        if meant := [each for each in rung if each.id in about.ids]:
            return [_Told(about.words, each, None, _need(about.words)) for each in meant]
    if told_words.is_own_plea(text) or outcome_words.is_own(text):
        return []
    if named := [each for each in rung if _names(text, each)]:
        ringing = errands.call_of(turn.db, turn.person.id)
        return [
            _by_name(text, each, None, named, ringing.resident_id if ringing else None)
            for each in named
        ]
    if told_words.without_pronoun(text) != text:
        return _on_the_call(turn, text) or [_Told(text, rung[0])]
    # An admin who rings also types orders, which may be alarming.
    is_news = not turn.person.is_admin and (_need(text) or distress_words.may_ask_for_help(text))
    return _on_the_call(turn, text) if is_news or outcome_words.of_another(text) else []


def _on_the_call(turn: Turn, text: str) -> list[_Told]:
    if (check := errands.call_of(turn.db, turn.person.id)) is None:
        return []
    resident = turn.db.get_one(Resident, check.resident_id)
    if errands.has_just_told(turn.db, turn.actor, turn.sent_at or turn.now):
        return [_Told(text, resident, may_be_another=True)]
    # "People trapped at the mill" may be news of another place.
    is_elsewhere = distress_words.threatens_life(text) and not told_words.speaks_of_another(text)
    return [_Told(text, resident, None, None if is_elsewhere else _need(text))]


def _from_a_crew(turn: Turn, text: str) -> list[_Told]:
    stops = doors.on_tour(turn.db, turn.actor, turn.now)
    if parts := outcome_words.numbered(text, stops):
        return [
            _Told(words, stops[n], n, outcome_words.of_a_door(words) or _need(words))
            for n, words in parts
        ]
    if not stops or told_words.is_own_plea(text):
        return []
    shown = errands.shown_to(turn.db, turn.person.id)
    named = {n: each for n, each in stops.items() if each and _names(text, each)}
    if named:
        return [
            _by_name(text, e, n, [*named.values()], shown.id if shown else None)
            for n, e in named.items()
        ]
    number = next((n for n, each in stops.items() if shown and each is shown), None)
    if number is None:  # they may be going to a request that was opened for the resident
        return [_Told(text, None)] if _names(text, shown) else []
    told = outcome_words.read(text)
    is_an_outcome = told and told[0] is not CheckOutcome.SAFE and not outcome_words.is_own(text)
    if not (is_an_outcome or told_words.speaks_of_another(text) or _need(text)):
        return []
    # They may not be at that door yet, so this is always asked about.
    is_soon = errands.has_just_told(turn.db, turn.actor, turn.sent_at or turn.now)
    return [_Told(text, shown, number, may_be_another=is_soon)]


def _names(text: str, resident: Resident | None) -> bool:
    return resident is not None and outcome_words.mentions(text, resident.name)


def _by_name(
    text: str, resident: Resident, stop: int | None, named: list[Resident], shown_id: int | None
) -> _Told:
    """Read words with a name in them. Only the one whose card is shown goes by a first name."""
    rest = outcome_words.after_name(text, resident.name, or_first=resident.id == shown_id)
    if rest is None or len(named) > 1:
        return _Told(text, resident, stop)
    return _Told(rest, resident, stop, outcome_words.of_another(rest) or _need(rest))


def _need(words: str) -> tuple[CheckOutcome, str] | None:
    outcome = told_words.outcome_in(words)
    return (outcome, words) if outcome else None


def _act(message: Received, found: list[_Told]) -> None:
    turn, said = message.turn, message.said
    are_recorded = [_settle(turn, each) for each in found]
    if all(are_recorded) and not said.media:
        return
    # Nobody may press a button, and what is unread may be urgent.
    if any(each.stop for each in found):
        relay.pass_on_quietly(turn, said)
    elif not turn.person.is_admin and (said.media or distress_words.may_ask_for_help(said.text)):
        about = ", ".join(each.resident.reference for each in found if each.resident)
        words = said.text if found[0].may_be_another else f"{about}: {said.text}"
        compose.pass_on(
            replace(turn, is_quiet=True), Thread(Circle.CENTRE), words, compose.file_of(said)
        )


def _settle(turn: Turn, told: _Told) -> bool:
    """Record an outcome, or ask for one. Returns whether it is recorded."""
    if told.resident is None:
        turn.say(relay.how_to_answer(turn) or _("Your leader closes the stops."))
        return False
    whom = told.resident.reference if told.stop is None else str(told.stop)
    if told.may_be_another:
        turn.say(outcome_words.say_whom(whom, told.words))
        return False
    if told.outcome:
        try:
            _record(turn, told.resident.id, told.stop, *told.outcome)
            return True
        except Refused as why:
            turn.say(str(why))
    bare = outcome_words.of_another(told_words.without_pronoun(told.words))
    has_words = bool(fold(told.words)) and not (bare and not bare[1])
    if has_words:
        checks.keep_words(turn.db, turn.actor, told.resident.id, told.words, turn.now)
    if not told.outcome:
        whom = whom if told.stop is None else f"{_('stop')} {whom}"
        turn.say(
            _("Nothing is recorded yet for {reference}. How are they?", reference=whom),
            buttons=screens.outcome_buttons("resident_is", told.resident.id, has_words),
        )
    return False


@action("resident_is")
def press(turn: Turn, resident_id: int, outcome: CheckOutcome, with_words: bool) -> None:
    """Record the outcome that was asked for, with the words that were kept."""
    check = checks.find(turn.db, resident_id)
    stops = doors.on_tour(turn.db, turn.actor, turn.now)
    stop = next((n for n, each in stops.items() if each and each.id == resident_id), None)
    ringing = errands.call_of(turn.db, turn.person.id)
    stop = None if ringing and ringing is check else stop
    _record(turn, resident_id, stop, outcome, check.note if check and with_words else "")


def _record(
    turn: Turn, resident_id: int, stop: int | None, outcome: CheckOutcome, note: str
) -> None:
    if stop is None:
        calls.record(turn, [(resident_id, outcome, note)])
    else:
        at_the_door.record(turn, stop, outcome, note)
        answering.after_outcome(turn.db, turn.actor, stop, turn.now)
