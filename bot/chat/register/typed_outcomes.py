"""What an admin or a caller types about residents, by reference or by name."""

from datetime import timedelta

from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.readers import OneOf
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.register import calls, outcome_words, screens
from bot.chat.register.outcome_words import About
from bot.text import register_lines, terms
from bot.text.buttons import PAGE
from config.errors import Refused
from config.language import _
from core import distress_words
from core.incidents import current
from core.register import errands, residents
from storage.tables import Resident
from storage.tables.register import CheckOutcome
from storage.text import fold

LONGEST_NAME = 4  # words


def take(message: Received) -> bool:
    """Take "P12 safe" or "Mei Lin is safe", and show an admin the resident for "P12"."""
    turn, text = message.turn, message.said.text
    is_admin = turn.person.is_admin
    if not text or not (is_admin or errands.is_trusted(turn.db, turn.person.id)):
        return False
    # During a conversation, a name is more likely part of an answer.
    talk = message.talk
    is_asked = talk is not None and talk.conversation is not HOW
    names = {} if is_asked else _names_known_to(turn)
    by_reference = outcome_words.about_residents(text)
    found = outcome_words.about_residents(outcome_words.with_references(text, names))
    if talk and found and not is_asked:
        talk.end()
    if any(each.told for each in found):
        _record(turn, found)
    elif is_asked or not is_admin:
        return False
    elif found and not fold(found[0].words) and len(found[0].ids) == 1:
        screens.show(turn, found[0].ids[0])
    elif len(found) == 1 and _is_news(turn, found[0], names):
        note = outcome_words.without_links(found[0].words)
        HOW.begin(turn, residents=found[0].ids, note=note)
    elif by_reference:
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


def _is_news(turn: Turn, about: About, names: dict[int, str]) -> bool:
    """Whether the words tell something of known residents, as "is at the school" does."""
    is_known = names.keys() >= {*about.ids} and current.find(turn.db) is not None
    return is_known and "?" not in about.words and not distress_words.threatens_life(about.words)


def _ask_how(scene: StepContext) -> str:
    meant = (scene.turn.db.get_one(Resident, id_) for id_ in scene.answers["residents"])
    who = ", ".join(map(register_lines.labelled, meant))
    return _("Nothing is recorded yet for {reference}. How are they?", reference=who)


def _record_all(turn: Turn, answers: Answers) -> None:
    outcome = CheckOutcome(answers["outcome"])
    calls.record(turn, [(id_, outcome, answers["note"]) for id_ in answers["residents"]])


HOW = Conversation(
    "how_residents_are",
    steps=(Step("outcome", _ask_how, OneOf(register_lines.OUTCOMES, 2, exact=True)),),
    finish=_record_all,
    for_admins=True,
    lapses=timedelta(minutes=30),
)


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
    """Ask an admin for the reference, after an outcome with part of a name or a shared name."""
    words = text.split()
    for length in range(1, LONGEST_NAME + 1) if names else ():
        typed, rest = set(fold(" ".join(words[:length])).split()), " ".join(words[length:])
        if not (typed and outcome_words.of_another(rest)):
            continue
        if ids := [id_ for id_, name in names.items() if typed <= set(fold(name).split())]:
            meant = [turn.db.get_one(Resident, id_) for id_ in ids[:PAGE]]
            lines = (
                f"• {register_lines.labelled(each)} {register_lines.home(each)}".strip()
                for each in meant
            )
            turn.say(terms.lines(outcome_words.say_whom(f"P{ids[0]}", rest), *lines))
            return True
    return False
