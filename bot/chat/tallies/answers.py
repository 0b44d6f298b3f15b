"""Taking an answer to a warning or a message, whether it is pressed, typed or sent as a reply."""

from bot.chat.engine import actions, work_keyboard
from bot.chat.engine.actions import action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.chat.register import errand_words, own_answers
from bot.chat.reports import filing
from bot.chat.talk import compose
from bot.chat.tallies import notices
from bot.messages import Text
from bot.text import admin_reach, terms
from config.language import N_, _
from core import distress_words
from core.alerts import sending
from core.questions import lists
from core.talk.threads import Circle, Thread
from core.tallies import asking, pool
from core.warnings import answers, issuing, reply_words
from storage.tables import Tally
from storage.tables.questions import TO_TRANSLATE
from storage.tables.register import CheckOutcome
from storage.text import fold
from storage.values import TallyKind

# Other ways to say each answer to a warning. Only a whole message counts, so "not safe" is none.
_SAYINGS = {
    issuing.SAFE: (N_("I am safe"), N_("I'm safe"), N_("We are safe"), N_("I am OK"), N_("I'm OK")),
    issuing.LEAVING: (N_("I am leaving"), N_("We are leaving"), N_("Leaving now"), N_("On my way")),
    issuing.STAYING: (N_("I am staying"), N_("We are staying"), N_("Staying here"), N_("Stay")),
    pool.HERE: (N_("Yes"), N_("Here")),
    pool.BUSY: (N_("No"),),
}
ONLY_AN_ANSWER = 25  # bytes: "ok we are leaving now" fits, and a second sentence does not
_OUTCOMES = {
    issuing.SAFE: CheckOutcome.SAFE,
    issuing.LEAVING: CheckOutcome.EVACUATED,
    issuing.STAYING: CheckOutcome.STAYING,
    asking.HELP: CheckOutcome.NEEDS_HELP,
}


@action("tally_answer")
def press(turn: Turn, tally_id: int, number: int) -> None:
    tally = turn.db.get(Tally, tally_id)
    options = asking.question_of(turn.db, tally).options if tally else []
    if not 0 <= number < len(options):
        raise actions.stale()
    _record(turn, tally_id, options[number]["name"])


def take_reply(message: Received) -> bool:
    """Take a reply, or an answer to a warning, which comes before a volunteer's own keys."""
    turn, said = message.turn, message.said
    if not said.text or (message.talk and not said.reply_to):
        return False
    tallies = asking.open_to(turn.db, turn.person.id, turn.now)
    is_about_another = bool(tallies) and errand_words.is_about_another(message)
    if is_about_another and not said.reply_to:
        return False
    for tally in tallies:
        if (said.reply_to or tally.kind is TallyKind.WARNING) and (
            option := _option(turn, tally, said)
        ):
            # "Safe" from someone who is out also ends their way home.
            if not said.reply_to and work_keyboard.is_out(turn.db, turn.person.id):
                answers.choose(turn.db, turn.actor, tally.id, option, turn.now)
                return False
            _record(turn, tally.id, option)
            return True
        # A cry counts as an answer too, and goes on down to become a request.
        if tally.kind is TallyKind.WARNING and _is_a_cry(said.text) and not is_about_another:
            answers.choose(turn.db, turn.actor, tally.id, asking.HELP, turn.now)
    return False


def take_typed(message: Received) -> bool:
    turn, said = message.turn, message.said
    if not said.text or message.may_be_an_answer:
        return False
    for tally in asking.open_to(turn.db, turn.person.id, turn.now):
        # A later yes or no is about something else, and must not change what they have.
        if pool.trait_of(tally) and asking.answer_of(turn.db, tally, turn.person.id):
            continue
        if option := _option(turn, tally, said):
            _record(turn, tally.id, option)
            return True
    return False


def take_words(message: Received) -> bool:
    """Keep words that nothing else has taken from someone who was asked, for admins to read.

    After a warning they also go to the admins at once, since any of them may be a plea.
    """
    turn, text = message.turn, message.said.text
    asked = asking.open_to(turn.db, turn.person.id, turn.now)
    tally = next((each for each in asked if not pool.trait_of(each)), None)
    if tally is None or not fold(text) or turn.person.is_admin:
        return False
    asking.add_words(turn.db, turn.actor, tally.id, text, turn.now)
    _name(turn)
    if tally.kind is TallyKind.WARNING:
        option = reply_words.answer_in(text)
        if not option or len(text.encode()) > ONLY_AN_ANSWER:
            compose.pass_on(turn, Thread(Circle.CENTRE), text, compose.file_of(message.said))
        if option:
            _record(turn, tally.id, option)
            return True
        kept = admin_reach.sending_line(turn.db, turn.person.id)
    else:
        kept = _(
            "Your words are in the coordinators' list of answers. They may not see them at once."
        )
    said = Text(terms.lines(kept, _("In danger? Send /needhelp.")))
    has_chosen = asking.answer_of(turn.db, tally, turn.person.id)
    turn.send(said if has_chosen else notices.with_question(turn.db, tally, said))
    return True


def _is_a_cry(text: str) -> bool:
    return distress_words.may_ask_for_help(text) and not reply_words.asks_whether_to_leave(text)


def _option(turn: Turn, tally: Tally, said: Input) -> str | None:
    for each in asking.question_of(turn.db, tally).options:
        own, words = each["label"].get(TO_TRANSLATE), lists.words(each["label"])
        if own and said.means(own, *_SAYINGS.get(each["name"], ())):
            return str(each["name"])
        if (fold(said.text) or said.text.strip()) == (fold(words) or words):
            return str(each["name"])
    return None


def _record(turn: Turn, tally_id: int, option: str) -> None:
    tally = answers.choose(turn.db, turn.actor, tally_id, option, turn.now)
    _name(turn)
    if tally.kind is TallyKind.WARNING and _is_for_the_register(turn, tally, option):
        return
    words = lists.option_words(asking.question_of(turn.db, tally))[option]
    noted = _("Thank you. I have noted: {answer}.", answer=words)
    if option == asking.HELP:
        filing.begin_from_words(turn, f"{words}!")
    elif option == pool.MOVED:
        turn.say(noted + " " + _("Give your new place, and then send /resume."))
        actions.run(turn, "change", "place")
    elif option == pool.HAS:
        turn.say(_("Thank you. That is now in your /answers."))
    elif option == pool.BUSY:
        turn.say(noted + " " + _("When you can go again, send /resume."))
    elif tally.kind is TallyKind.WARNING:
        turn.say(terms.lines(noted, _("If that changes, answer again. In danger, send /needhelp.")))
    else:
        turn.say(noted)


def _is_for_the_register(turn: Turn, tally: Tally, option: str) -> bool:
    """Count a registered resident's answer in the register too, unless the warning is a drill."""
    warning = sending.warning_of(turn.db, tally, turn.now)
    is_real = warning is not None and not warning.threat.drill
    return is_real and own_answers.take_outcome(turn, _OUTCOMES[option])


def _name(turn: Turn) -> None:
    turn.person.name = turn.person.name or turn.profile_name[:60]
