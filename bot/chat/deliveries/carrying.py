"""Reading how a pick-up or a drop went, and that what was left has been brought back."""

from typing import NamedTuple

from bot.chat.deliveries import stop_words
from bot.chat.deliveries.stop_words import AT_A_DROP, AT_A_PICK_UP
from bot.chat.engine import work_keyboard
from bot.chat.engine.actions import action
from bot.chat.engine.turn import Turn
from bot.text import terms
from config.errors import Refused
from config.language import N_, _
from core import work_kinds
from core.deliveries import carrying
from core.field import outcomes
from core.needs import things
from core.sites import stock_words
from core.stock import parcels
from storage.tables import Visit
from storage.values import Outcome

BROUGHT_BACK = N_("Brought back")


class Word(NamedTuple):
    """An outcome in words that fit only a pick-up, or only a drop."""

    outcome: Outcome
    is_of_loading: bool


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


def read(turn: Turn, text: str) -> list[tuple[int, Outcome | Word, str]]:
    """Read the outcomes of stops, from someone whose last tour was a delivery."""
    work = outcomes.last_out(turn.db, turn.actor, turn.now, work_kinds.HAS_STOPS)
    if work is None or not parcels.is_delivery(turn.db, work):
        return []
    words: dict[str, Outcome | Word] = {**work_keyboard.OUTCOME_WORDS, **_WORDS}
    return work_keyboard.read_numbered(text, words)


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
    db, is_loading = turn.db, parcels.is_pick_up(turn.db, visit)
    listed = (parcels.at_pick_up if is_loading else parcels.at_drop)(db, visit)
    known = {key: each for key, each in things.every(db).items() if key in parcels.totals(listed)}
    try:
        amounts, note = stock_words.read(note, known), ""
    except stock_words.Unread:
        amounts = {}
    if listed and is_loading and outcome is Outcome.PARTLY and not amounts:
        raise Refused(stop_words.how_to_count(db, visit, listed))
    return amounts, note


@action("brought_back")
def bring_back(turn: Turn, assignment_id: int) -> None:
    if carrying.bring_back(turn.db, turn.actor, assignment_id, turn.now):
        turn.say(_("Thank you. It is back in stock."))
    else:
        turn.say(_("I know of nothing more that you have to bring back."))


def bring_back_latest(turn: Turn, otherwise: int) -> None:
    work = carrying.with_spare(turn.db, turn.actor)
    bring_back(turn, work.id if work else otherwise)
