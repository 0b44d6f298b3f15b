"""A resident's own chat: being tied to the register, being asked, and answering."""

from collections.abc import Callable, Iterable
from datetime import timedelta

from bot.chat.engine import work_keyboard
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.notice_renderers import renders
from bot.chat.engine.readers import Words
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.chat.register import outcome_words
from bot.messages import Key, Part, Text
from bot.text import admin_reach, terms
from bot.text.buttons import in_rows
from bot.text.recipient import Recipient
from config.language import N_, _
from core import distress_words
from core.incidents import current
from core.register import checks, requests, residents, ties
from core.register.notices import ResidentAsked
from storage.tables import Check, Resident
from storage.tables.register import CheckOutcome

_QUESTION = N_("The coordinators are checking on everyone. Are you safe? Press an answer below.")


def follow_link(turn: Turn, code: str) -> None:
    ties.by_link(turn.db, turn.person, code, turn.now)
    _welcome(turn)


def take_own_phone(message: Received) -> bool:
    """Tie an account that shares its own phone. A question that asked for it still gets it."""
    turn, said = message.turn, message.said
    if not (said.phone and said.phone_is_own) or said.forwarded:
        return False
    if is_tied := ties.by_phone(turn.db, turn.person, "+" + said.phone.lstrip("+")):
        _welcome(turn)
    return is_tied and not message.may_be_an_answer


def _welcome(turn: Turn) -> None:
    turn.person.name = turn.person.name or turn.profile_name[:60]  # for a warning's tally
    text = _(
        "You are on the coordinators' register of people who may need help. In an emergency I "
        "will ask you here if you are safe. To be taken off it, send /erase."
    )
    turn.say(text)
    if (check := _check_of(turn)) and check.step:
        turn.say(_(_QUESTION), keys=_keys())


@renders(ResidentAsked)
def are_you_safe(reader: Recipient, notice: ResidentAsked) -> Iterable[Part]:
    check = reader.db.get(Check, notice.check_id)
    resident = reader.db.get(Resident, check.resident_id) if check and check.step else None
    if resident and reader.person and resident.person_id == reader.person.id:
        yield Text(_(_QUESTION), keys=_keys())


def take_answer(message: Received) -> bool:
    turn, said = message.turn, message.said
    if message.is_filing or not said.text or (check := _check_of(turn)) is None:
        return False
    told = outcome_words.read(said.text)
    if told is None or told[0] is CheckOutcome.NOT_REACHED:
        return False
    outcome, note = told
    # "Safe, but my husband is trapped" is for the rules that read calls for help.
    is_a_call = distress_words.may_ask_for_help(note) or distress_words.is_alarming(note)
    if note and not outcome.opens_a_request and (is_a_call or message.talk):
        return False
    if outcome is CheckOutcome.NEEDS_HELP and not check.step:
        return False  # it may be for someone else, or somewhere else, by now
    if work_keyboard.is_out(turn.db, turn.person.id) and outcome is CheckOutcome.SAFE:
        checks.heard_from(turn.db, turn.person.id, outcome, turn.now)
        return False  # the roll call needs it too
    if message.talk and message.talk.conversation is WHERE_TO:
        message.talk.end()
    _answer(turn, outcome, note)
    return True


def take_unclear(message: Received, keep: Callable[[Turn, Input], str | None]) -> bool:
    """Take a bare yes or no from a resident who is asked. `keep` anything else, and ask again."""
    turn, said = message.turn, message.said
    if turn.is_quiet or (check := _check_of(turn)) is None or not check.step:
        return False
    if said.means(N_("Yes"), N_("OK")):
        _answer(turn, CheckOutcome.SAFE, "")
    elif said.means(N_("No")):
        _answer(turn, CheckOutcome.NEEDS_HELP, "")
    else:
        turn.say(terms.lines(keep(turn, said), _(_QUESTION)), keys=_keys())
    return True


def take_outcome(turn: Turn, outcome: CheckOutcome) -> bool:
    """Take what a resident answered to a warning as their outcome. Returns whether it is one."""
    if not (ties.resident_of(turn.db, turn.person.id) and current.find(turn.db)):
        return False
    check = _check_of(turn)
    needs_transport = check and check.outcome is CheckOutcome.NEEDS_TRANSPORT
    request = requests.standing(turn.db, check) if check and needs_transport else None
    # "Leaving" does not say that they have left, so it must not call off their transport.
    if request and outcome is CheckOutcome.EVACUATED:
        text = _(
            "Your request for transport, {it}, stays open. Once you have left, send “{words}”.",
            it=request.reference,
            words=_(outcome_words.OWN[outcome]),
        )
        turn.say(text)
    else:
        _answer(turn, outcome, "")
    return True


def _answer(turn: Turn, outcome: CheckOutcome, note: str) -> None:
    check = checks.heard_from(turn.db, turn.person.id, outcome, turn.now, note)
    if check and outcome.opens_a_request and (request := requests.standing(turn.db, check)):
        text = terms.lines(
            _("I have asked for help for you. Your reference is {it}.", it=request.reference),
            admin_reach.sending_line(turn.db, turn.person.id),
            _("Write here what is wrong. If you are not at home, send your location."),
            terms.emergency_services(turn.db),
        )
        turn.say(text, keys=[])
        return
    turn.say(_("Thank you. I have noted that. If you need help later, send /needhelp."), keys=[])
    if check and outcome is CheckOutcome.EVACUATED and not check.note:
        WHERE_TO.begin(turn)


def _say_where(turn: Turn, answers: Answers) -> None:
    checks.heard_from(turn.db, turn.person.id, CheckOutcome.EVACUATED, turn.now, answers["where"])
    turn.say(_("Thank you."))


WHERE_TO = Conversation(
    "left_for",
    steps=(Step("where", N_("Where have you gone?"), Words(residents.LONGEST_WORDS)),),
    finish=_say_where,
    lapses=timedelta(hours=1),
)


def _check_of(turn: Turn) -> Check | None:
    resident = ties.resident_of(turn.db, turn.person.id)
    return checks.find(turn.db, resident.id) if resident else None


def _keys() -> list[list[Key]]:
    return in_rows([Key(_(each)) for each in outcome_words.OWN.values()], 2)
