"""An admin's typed order, such as "evacuate Ferryside now". It opens a warning, and sends none."""

import re

from bot.chat.engine import readers
from bot.chat.engine.conversation import Answers
from bot.chat.engine.received import Received
from bot.chat.warnings import screens
from config.language import N_, _
from core.alerts import threats
from core.warnings import issuing
from storage.values import Order

_VERBS: dict[str, Order | None] = {
    N_("evacuate"): Order.LEAVE,
    N_("warn"): None,
    **{words: order for order, words in threats.ORDERS.items()},
}
# What may stand round the names of the places.
_FILLERS = N_("please, now, right now, immediately, at once, all of, for, in, the")
_FEWEST_WORDS = 3  # in an admin's own words. Fewer are more likely a misspelt place.


def take(message: Received) -> bool:
    turn, text = message.turn, message.said.text
    if not turn.person.is_admin or (found := _order_in(text)) is None:
        return False
    order, rest = found
    labels = screens.region_names(turn.db)
    answers: Answers = {"has_regions": bool(labels), "regions": [], "words": ""}
    unknown: list[str] = []
    for piece in re.finditer(r"[^,;:.!\n，、،。]+", rest):
        chosen, missed = readers.named_in(labels, piece[0])
        if missed:
            chosen, missed = readers.named_in(labels, re.sub(_fillers(), " ", piece[0]))
        words = rest[piece.start() :].strip()
        if answers["regions"] and not chosen and missed and len(words.split()) >= _FEWEST_WORDS:
            answers["words"] = words[: issuing.LONGEST]
            break
        answers["regions"] += chosen
        unknown += missed
    if order is None and not answers["regions"] and unknown:
        return False  # "warn me if…"
    if order:
        answers |= {"order": order, "is_ordered": True}
    hint: str | None = None
    if unknown or not answers["regions"]:
        step = "regions" if labels else "place"
        hint = readers.not_found(unknown) if unknown else None
    elif order is None:
        step = "order"
    else:
        step, hint = "preview", _("Nothing is sent yet. To give your own words, press Back.")
    screens.WARN.open_at(turn, step, answers).ask(hint)
    return True


def _order_in(text: str) -> tuple[Order | None, str] | None:
    """Read the order that the text begins with, and the rest. A question is no order."""
    if re.search("[?？؟]", text):
        return None
    for verb, order in _VERBS.items():
        either = f"{re.escape(verb)}|{re.escape(_(verb))}"
        pattern = rf"(?is)\W*(?:please\W+)?(?:{either})(?![a-zà-ÿ])(.*)"
        if found := re.fullmatch(pattern, text):
            return order, found[1]
    return None


def _fillers() -> str:
    listed = {each.strip() for each in re.split("[,،、]", f"{_FILLERS},{_(_FILLERS)}")} - {""}
    return rf"(?i)\b(?:{'|'.join(map(re.escape, sorted(listed, key=len, reverse=True)))})\b"
