"""What an admin or a caller types about residents, by reference or by name."""

from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.register import calls, outcome_words, screens
from bot.chat.register.outcome_words import About
from bot.text import register_lines, terms
from bot.text.buttons import PAGE
from config.errors import Refused
from config.language import _
from core import distress_words
from core.register import checks, errands, residents
from storage.tables import Resident
from storage.text import fold

LONGEST_NAME = 4  # words


def take(message: Received) -> bool:
    """Take "P12 safe" or "Mei Lin is safe", and show an admin the resident for "P12"."""
    turn, text = message.turn, message.said.text
    is_admin = turn.person.is_admin
    if not text or not (is_admin or errands.is_trusted(turn.db, turn.person.id)):
        return False
    # During a conversation, a name is more likely part of an answer.
    names = {} if message.talk else _names_known_to(turn)
    by_reference = outcome_words.about_residents(text)
    found = outcome_words.about_residents(outcome_words.with_references(text, names))
    if any(each.told for each in found):
        _record(turn, found)
    elif message.talk:
        return False
    elif found and is_admin and not fold(found[0].words) and len(found[0].ids) == 1:
        screens.show(turn, found[0].ids[0])
    elif by_reference and (is_admin or _is_only_unclear(turn, by_reference[0])):
        _record(turn, by_reference)
    else:
        return _ask_whom(turn, text, names)
    return True


def _names_known_to(turn: Turn) -> dict[int, str]:
    if turn.person.is_admin:
        return residents.names(turn.db, turn.actor)
    check = errands.call_of(turn.db, turn.person.id)
    ringing = turn.db.get_one(Resident, check.resident_id) if check else None
    return {ringing.id: ringing.name} if ringing else {}


def _is_only_unclear(turn: Turn, about: About) -> bool:
    """Whether a caller's words are about someone whom they rang, and are no call for help."""
    check = checks.find(turn.db, about.ids[0])
    rang = check is not None and errands.rang(turn.db, turn.actor, check)
    return rang and not distress_words.may_ask_for_help(about.words)


def _record(turn: Turn, found: list[About]) -> None:
    """Record every outcome or, if one is refused, none. Ask about those that were not read."""
    calls.record(turn, [(id_, *each.told) for each in found if each.told for id_ in each.ids])
    for id_ in [id_ for each in found if not each.told for id_ in each.ids][:PAGE]:
        if turn.person.is_admin:
            try:
                residents.look_up(turn.db, turn.actor, id_)
            except Refused as why:
                turn.say(f"P{id_}: {why}")
                continue
        text = _("Nothing is recorded yet for {reference}. How are they?", reference=f"P{id_}")
        turn.say(text, buttons=screens.outcome_buttons("rang", id_))


def _ask_whom(turn: Turn, text: str, names: dict[int, str]) -> bool:
    """Ask for the reference, after an outcome with part of a name, a shared name or none."""
    words = text.split()
    for length in range(1, LONGEST_NAME + 1) if names else ():
        typed, rest = set(fold(" ".join(words[:length])).split()), " ".join(words[length:])
        if not (typed and outcome_words.of_another(rest)):
            continue
        if ids := [id_ for id_, name in names.items() if typed <= set(fold(name).split())]:
            meant = [turn.db.get_one(Resident, id_) for id_ in ids[:PAGE]]
            homes = (register_lines.home(each) if turn.person.is_admin else "" for each in meant)
            lines = (
                f"• {register_lines.labelled(each)} {home}".strip()
                for each, home in zip(meant, homes, strict=True)
            )
            turn.say(terms.lines(_say_whom(ids[0], rest), *lines))
            return True
    # Sent twice, or late, bare words would be about the next person.
    check = errands.call_of(turn.db, turn.person.id)
    if check and outcome_words.read(text) and not outcome_words.is_own(text):
        turn.say(_say_whom(check.resident_id, text))
        return True
    return False


def _say_whom(resident_id: int, words: str) -> str:
    example = f"P{resident_id} {words[:60]}"
    return _("Nothing is recorded yet. Say whom it is about: “{words}”.", words=example)
