"""The question "More today?", and its answers.

The answers are keys, since the message that asks must also take away the keys of the work.
"""

from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.engine.work_keyboard import HOME_SAFE, TALK, is_out, row_of
from bot.messages import Text
from bot.text import place_lines, terms
from config.language import N_, _
from core.field import more_today, way_home
from core.incidents import current
from storage.tables import Assignment

YES, NO = N_("Yes, more today"), N_("No more today")


def ask(db: Session, work: Assignment, thanks: str, now: datetime) -> Text | None:
    """Word the thanks for finished work with the question, if the volunteer is to be asked."""
    if not more_today.is_asked(db, work, now):
        return None
    question = _("More today? If not, please go home, and press Home safe there.")
    return Text(terms.lines(thanks, "", question), keys=[row_of(YES, NO), row_of(HOME_SAFE, TALK)])


def ask_at_home(turn: Turn) -> bool:
    """Answer Home safe with the question, if the volunteer is to be asked."""
    if is_asked := more_today.is_asked_at_home(turn.db, turn.actor, turn.now):
        text = terms.lines(
            _("Good to hear. Thank you. You can stop any live location now."),
            "",
            _("People are still waiting for help. Can you do more today? If not, rest well."),
        )
        turn.say(text, keys=[row_of(YES, NO)])
        turn.person.question = {"at": turn.now.timestamp(), "more_today": True}
    return is_asked


def take_key(message: Received) -> bool:
    if message.latest is None or not message.said.means(YES, NO):
        return False
    (_say_yes if message.said.means(YES) else _say_no)(message.turn)
    return True


def take_yes_or_no(message: Received) -> bool:
    turn, said, work = message.turn, message.said, message.latest
    if work is None or message.may_be_an_answer or not (said.agrees or said.declines):
        return False
    asked, since = message.question or {}, turn.now - more_today.OPEN_FOR
    is_home = "more_today" in asked and asked["at"] > since.timestamp()
    if taken := is_home or more_today.is_asked(turn.db, work, turn.now):
        (_say_yes if said.agrees else _say_no)(turn)
    return taken


def tell_if_waiting(turn: Turn) -> bool:
    """Renew the wait of someone who is out and wants more work, and say where it is."""
    for each in way_home.of(turn.db, Assignment.person_id == turn.person.id):
        if more_today.is_waiting(turn.db, each, turn.now):
            incident = current.require(turn.db)
            _tell(turn, more_today.wait_for_more(turn.db, turn.actor, incident, turn.now))
            return True
    return False


def _say_yes(turn: Turn) -> None:
    _tell(turn, more_today.say_yes(turn.db, turn.actor, turn.now))


def _tell(turn: Turn, wait: more_today.Wait | None) -> None:
    if wait is None:
        text = _("Thank you. I will look for work near your own place.")
    elif wait.until is None:
        text = _(
            "Do not wait at {place}: danger is reported there.",
            place=place_lines.place(turn.db, wait.place),
        )
        text += " " + _("Please go home, and press Home safe there.")
    else:
        text = _(
            "Thank you. I will look for work from this place: {place}. Wait somewhere safe there. "
            "If no offer has come by {time}, go home, and press Home safe there.",
            place=place_lines.place(turn.db, wait.place),
            time=terms.clock(current.require(turn.db), wait.until, turn.now),
        )
    if way_home.of(turn.db, Assignment.person_id == turn.person.id):
        text = terms.lines(text, _("If you are somewhere else, send your location."))
    turn.say(text, keys=[])


def _say_no(turn: Turn) -> None:
    more_today.say_no(turn.db, turn.actor, turn.now)
    is_home = not is_out(turn.db, turn.person.id)
    thanks = _("Thank you.") if is_home else _("Thank you. Please go home safely.")
    turn.say(thanks + " " + _("When you can go again, send /resume."), keys=[])
