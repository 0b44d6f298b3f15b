"""Reading how a pick-up or a drop went, and that what was left has been brought back."""

from collections.abc import Sequence
from datetime import timedelta

from bot.chat.deliveries import own_words, stop_words
from bot.chat.deliveries.own_words import Word
from bot.chat.deliveries.stop_words import AT_A_DROP, AT_A_PICK_UP
from bot.chat.engine import work_keyboard
from bot.chat.engine.actions import action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.text import terms
from config.errors import Refused
from config.language import N_, _
from core import distress_words, work_kinds
from core.assignments import lifecycle
from core.deliveries import carrying
from core.field import outcomes
from core.needs import things
from core.sites import stock_words
from core.stock import parcels
from storage.tables import Assignment, Parcel, Visit
from storage.text import fold
from storage.values import Outcome

BROUGHT_BACK = N_("Brought back")
# For this long after being asked how much, a bare amount is the answer.
AMOUNT_AWAITED = timedelta(minutes=10)

Told = tuple[int, Outcome | Word, str]  # a stop's number, and any note

_WORDS = {
    **{word: Word(outcome, True) for outcome, word in AT_A_PICK_UP.items()},
    **{word: Word(outcome, False) for outcome, word in AT_A_DROP.items()},
    **dict.fromkeys(
        (terms.RESULTS[Outcome.PARTLY], "partly delivered"), Word(Outcome.PARTLY, False)
    ),
    **dict.fromkeys(
        ("no one home", "not home", "nobody at home"), Word(Outcome.NOBODY_HOME, False)
    ),
}


def read(message: Received) -> list[Told]:
    """Read the outcomes of stops, from someone whose last tour was a delivery."""
    turn, text = message.turn, message.said.text
    work = outcomes.last_out(turn.db, turn.actor, turn.now, work_kinds.HAS_STOPS)
    if work is None or not parcels.is_delivery(turn.db, work):
        return []
    words: dict[str, Outcome | Word] = {**work_keyboard.OUTCOME_WORDS, **_WORDS}
    exact = work_keyboard.read_numbered(text, words)
    if distress_words.is_alarming(text) or (exact and not exact[0][2]):
        return exact
    return _in_own_words(message, work) or exact or _bare_amount(message, work)


def _in_own_words(message: Received, work: Assignment) -> list[Told]:
    db, found = message.turn.db, list[Told]()
    visits = {each.number: each for each in lifecycle.visits_of(db, work)}
    for numbers, told, amount in own_words.read(message.said.text):
        # With no number, only loading is safe: said twice, "delivered" would close the next home.
        if not numbers and told == own_words.LOADED and not message.may_be_an_answer:
            ahead = lifecycle.claims_of(db, work)[:1]
            numbers = [each.number for each in ahead if parcels.is_pick_up(db, each)]
        if not numbers or not visits.keys() >= {*numbers}:
            return []
        listed = _listed(message.turn, visits[numbers[0]])
        if amount and not _read_amounts(message.turn, listed, amount):
            return []
        found += [(number, told, amount) for number in numbers]
    return found


def _bare_amount(message: Received, work: Assignment) -> list[Told]:
    """Read "10" as the answer to "Say how much", if no more than that was to be had."""
    turn, text, asked = message.turn, message.said.text, message.question or {}
    visits, since = lifecycle.visits_of(turn.db, work), turn.now - AMOUNT_AWAITED
    if "how_much" in asked and asked["at"] >= since.timestamp():
        visit = next((each for each in visits if each.number == asked["how_much"]), None)
    else:
        lately = (each for each in visits if each.at and each.at >= since)
        visit = max(lately, key=lambda each: (each.at or since, each.turn or 0), default=None)
        given = parcels.at_drop(turn.db, visit) if visit else ()
        if not (
            visit and visit.outcome is Outcome.PARTLY and any(e.delivered is None for e in given)
        ):
            return []
    if visit is None or message.may_be_an_answer:
        return []
    listed = _listed(turn, visit)
    amounts, most = _read_amounts(turn, listed, text), parcels.totals(listed)
    is_read = amounts and all(n <= most[thing] for thing, n in amounts.items())
    return [(visit.number, Outcome.PARTLY, text)] if is_read else []


def _listed(turn: Turn, visit: Visit) -> Sequence[Parcel]:
    return parcels.at_pick_up(turn.db, visit) or parcels.at_drop(turn.db, visit)


def _read_amounts(turn: Turn, listed: Sequence[Parcel], text: str) -> dict[str, int]:
    known = {k: each for k, each in things.every(turn.db).items() if k in parcels.totals(listed)}
    try:
        return stock_words.read(text, known)
    except stock_words.Unread:
        return {}


def record(turn: Turn, number: int, told: Outcome | Word, note: str) -> bool:
    """Record the outcome of a pick-up or a drop. False if it is about some other stop."""
    db, visit = turn.db, carrying.visit_at(turn.db, turn.actor, number, turn.now)
    if visit is None:
        if isinstance(told, Word):
            outcomes.own_visit(db, turn.actor, number, turn.now)
            hint = N_("To close a stop, send its number and how it went, such as “{n} done”.")
            raise Refused(_(hint, n=number))
        return False
    is_loading = parcels.is_pick_up(db, visit)
    # The number may be a slip, and "3 loaded" must not close a household's need.
    if isinstance(told, Word) and told.is_of_loading != is_loading:
        raise Refused(stop_words.how_to_answer(db, visit) or "")
    outcome = told.outcome if isinstance(told, Word) else told
    amounts, note = _amounts(turn, visit, outcome, note)
    use_case = carrying.load if is_loading else carrying.hand_over
    use_case(db, turn.actor, number, outcome, amounts, note, turn.now)
    return True


def _amounts(turn: Turn, visit: Visit, outcome: Outcome, note: str) -> tuple[dict[str, int], str]:
    """Read what follows an outcome as amounts or, if it is none, as words for the admins."""
    if outcome not in (Outcome.DONE, Outcome.PARTLY):
        return {}, note
    db, listed = turn.db, _listed(turn, visit)
    if amounts := _read_amounts(turn, listed, note):
        return amounts, ""
    if listed and parcels.is_pick_up(db, visit) and outcome is Outcome.PARTLY:
        turn.person.question = {"at": turn.now.timestamp(), "how_much": visit.number}
        raise Refused(stop_words.how_to_count(db, visit, listed))
    return {}, note if fold(note) else ""


@action("brought_back")
def bring_back(turn: Turn, assignment_id: int) -> None:
    if carrying.bring_back(turn.db, turn.actor, assignment_id, turn.now):
        turn.say(_("Thank you. It is back in stock."))
    else:
        turn.say(_("I know of nothing more that you have to bring back."))


def bring_back_latest(turn: Turn, otherwise: int) -> None:
    work = carrying.with_spare(turn.db, turn.actor)
    bring_back(turn, work.id if work else otherwise)
