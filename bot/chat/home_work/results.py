"""A crew's list of homes, and its leader's word on each need, by button or in typed words."""

from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, select

from bot.chat.engine.actions import action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.talk import compose, relay
from bot.text import terms, work_lines
from bot.text.buttons import button, in_rows
from config.errors import Refused
from config.language import N_, _
from core.home_work import crew_word, typed_word, ways
from core.home_work.crew_word import Day
from core.home_work.typed_word import Statement
from core.needs import templates
from core.needs.homes import Item
from storage.tables import Addition
from storage.values import Medium, Outcome

# Words or a photo that come this soon after a leader's word on a need are about that need.
FOLLOWS_WITHIN = timedelta(minutes=15)

_THANKS = {
    Outcome.DONE: N_("Noted. Send a photo of the work, if you can."),
    Outcome.PARTLY: N_("Noted. It comes back on another day, and your crew is asked first."),
    Outcome.NOBODY_HOME: N_("Noted. Do not start work there."),
    Outcome.BEYOND_US: N_("The coordinators will decide. Write why, and send a photo if you can."),
}


@action("job_homes")
def show(turn: Turn, job_id: int, number: int) -> None:
    _show(turn, job_id, number)


def _show(turn: Turn, job_id: int, number: int = 0, note: str | None = None) -> None:
    day = crew_word.look_at(turn.db, turn.actor, job_id, turn.now)
    card = work_lines.day_card(turn.db, day, number, note)
    turn.show(card.body, heading=card.heading, buttons=card.buttons)


@action("way_to_home")
def way(turn: Turn, job_id: int, number: int) -> None:
    day = crew_word.look_at(turn.db, turn.actor, job_id, turn.now)
    if not (day.place and (home := ways.goal(turn.db, day.place, day.item(number).home.id))):
        raise Refused(_("You no longer have a place in that job."))
    ways.queue(turn.db, day.place, home, turn.now)


@action("need_result")
def result(turn: Turn, job_id: int, number: int, outcome: Outcome) -> None:
    crew_word.say(turn.db, turn.actor, job_id, number, outcome, turn.now)
    if outcome in (Outcome.PARTLY, Outcome.BEYOND_US):
        _use_mixed_words(turn, job_id, number, outcome)
    if outcome is Outcome.PARTLY:
        _ask_with_what(turn, job_id, number)
    else:
        _show(turn, job_id, note=_(_THANKS[outcome]))


def _use_mixed_words(turn: Turn, job_id: int, number: int, outcome: Outcome) -> None:
    """Describe a need with its part of what the leader has just written of several outcomes."""
    day = crew_word.look_at(turn.db, turn.actor, job_id, turn.now)
    item, theirs = day.item(number), select(Addition).filter_by(visitor_id=turn.actor.person_id)
    theirs = theirs.where(col(Addition.report_id).in_({each.home.id for each in day.items}))
    lately = theirs.where(Addition.at >= turn.now - FOLLOWS_WITHIN)
    newest_first = turn.db.exec(lately.order_by(col(Addition.id).desc())).all()
    said = next((e for e in newest_first if len(typed_word.outcomes_in(e.text)) > 1), None)
    part = typed_word.part_about(said.text, outcome) if said else ""
    # It was about one home, so it is not given to a second.
    is_used = any(e.need.note == part[: crew_word.LONGEST_NOTE] for e in day.items)
    if said and part and not (item.need.note or is_used):
        if said.report_id != item.home.id:
            crew_word.keep(turn.db, turn.actor, job_id, number, part, None, turn.now)
        _describe(turn, job_id, number, part)


@action("needs_finished")
def all_finished(turn: Turn, job_id: int) -> None:
    crew_word.finish_all(turn.db, turn.actor, job_id, turn.now)
    _show(turn, job_id, note=_(_THANKS[Outcome.DONE]))


@action("need_equipment")
def switch_equipment(turn: Turn, job_id: int, number: int, key: str, on: bool) -> None:
    need = crew_word.look_at(turn.db, turn.actor, job_id, turn.now).item(number).need
    wanted = {*(need.equipment or ())} - {key} | ({key} if on else set())
    crew_word.ask_for(turn.db, turn.actor, job_id, number, wanted, turn.now)
    _ask_with_what(turn, job_id, number)


def _ask_with_what(turn: Turn, job_id: int, number: int) -> None:
    day = crew_word.look_at(turn.db, turn.actor, job_id, turn.now)
    item = day.item(number)
    has = item.need.equipment or ()
    switches = [
        button("✓ " * (key in has) + _(name), "need_equipment", job_id, number, key, key not in has)
        for key, name in templates.equipment(turn.db).items()
    ]
    turn.show(
        terms.lines(
            _(_THANKS[Outcome.PARTLY]),
            _("Write what is left, send a photo, and press anything more that is needed."),
        ),
        heading=work_lines.label_at_home(turn.db, day, item),
        buttons=[*in_rows(switches, 3), [button(_("Done »"), "job_homes", job_id, 0)]],
    )


@action("words_about")
def words_about(turn: Turn, job_id: int, number: int, addition_id: int, outcome: Outcome) -> None:
    text = crew_word.move_words(turn.db, turn.actor, job_id, number, addition_id, turn.now)
    _apply(turn, job_id, number, outcome, text)
    _show(turn, job_id, note=_(_THANKS[outcome]))


def take_words(message: Received) -> bool:
    """Take a leader's words or photo about the work. If they tell of more, admins get them too."""
    turn, said = message.turn, message.said
    if message.latest is None or message.talk or said.position or said.forwarded:
        return False
    if (day := crew_word.latest(turn.db, turn.actor, turn.now)) is None:
        return False
    file = compose.file_of(said)
    if statements := typed_word.read(said.text):
        _take_statements(turn, day, statements, file)
    elif message.may_be_an_answer or not _take_more(message, day, file):
        return False
    if typed_word.tells_of_more(said.text, [each.need.kind for each in day.items]):
        relay.pass_on(turn, said.text)
    return True


def _take_statements(
    turn: Turn, day: Day, statements: Sequence[Statement], file: tuple[Medium, str] | None
) -> None:
    notes, unclear = [], 0
    for each in statements:
        try:
            if each.is_mixed(len(day.items)):
                number = _keep_mixed(turn, day.job.id, each, file)
                unclear = unclear or number
            else:
                notes.append(_take_statement(turn, day.job.id, each, file))
        except Refused as refusal:
            # One wrong number loses neither the other statements nor the words.
            turn.say(str(refusal))
            relay.pass_on(turn, each.text, file)
        file = None
    if unclear:
        notes.append(_("I have kept your words. They say several things, so I will ask in turn."))
    if any(notes):
        _show(turn, day.job.id, unclear, terms.lines(*dict.fromkeys(filter(None, notes))))


def _keep_mixed(turn: Turn, job_id: int, said: Statement, file: tuple[Medium, str] | None) -> int:
    """Keep words of several outcomes, record none, and return the number to ask about first."""
    day = crew_word.look_at(turn.db, turn.actor, job_id, turn.now)
    number = _meant(day, said)[0][0].number
    crew_word.keep(turn.db, turn.actor, job_id, number, said.text, file, turn.now)
    return number


def _take_statement(
    turn: Turn, job_id: int, said: Statement, file: tuple[Medium, str] | None
) -> str | None:
    """Record one statement, and return the thanks. If it is not clear of what, ask instead."""
    db, day = turn.db, crew_word.look_at(turn.db, turn.actor, job_id, turn.now)
    items, is_clear = _meant(day, said)
    for each in items if is_clear else ():
        _apply(turn, job_id, each.number, said.outcome, said.text)
    homes = {each.home.id: each.number for each in (items if is_clear else items[:1])}
    kept = [
        crew_word.keep(db, turn.actor, job_id, n, said.text, file, turn.now) for n in homes.values()
    ]
    if is_clear:
        return _(_THANKS[said.outcome])
    about = (kept[0].id, said.outcome)
    choices = [
        button(work_lines.label_at_home(db, day, e), "words_about", job_id, e.number, *about)
        for e in items
    ]
    may_be_all = said.outcome is Outcome.DONE and len(day.unanswered) > 1
    everything = button(_("All finished"), "needs_finished", job_id)
    turn.say(
        _("Which is that about? Press it, or send it again with its number first."),
        buttons=[*in_rows(choices, 1), [everything if may_be_all else None]],
    )
    return None


def _meant(day: Day, said: Statement) -> tuple[list[Item], bool]:
    """Return the items that a statement may be about, and whether it is surely about them all."""
    if said.number is not None:
        return [day.item(said.number)], True
    named = [
        each
        for each in day.items
        if said.report_id in (None, each.home.id)
        and (not said.kinds or each.need.kind in said.kinds)
    ]
    items = [each for each in named if each.awaits_word] or named
    if not items:
        return day.unanswered or day.items, False
    at_one_home = len({each.home.id for each in items}) == 1
    # These close nothing, so they may go for all the work at a home.
    is_of_a_home = said.outcome in (Outcome.PARTLY, Outcome.NOBODY_HOME) or bool(said.report_id)
    is_of_all = said.of_all and items[0].awaits_word
    is_each_named = at_one_home and len(said.kinds) == len(items)
    # "Done" from someone who has said "more to do" may only mean that they are leaving.
    if said.outcome is Outcome.DONE and not (said.kinds or said.report_id):
        said_otherwise = (e.result and e.result.outcome is not Outcome.DONE for e in items)
        if any(said_otherwise):
            return items, False
    return items, len(items) == 1 or is_of_all or is_each_named or (at_one_home and is_of_a_home)


def _apply(turn: Turn, job_id: int, number: int, outcome: Outcome, text: str) -> None:
    crew_word.say(turn.db, turn.actor, job_id, number, outcome, turn.now)
    if outcome in (Outcome.PARTLY, Outcome.BEYOND_US):
        _describe(turn, job_id, number, text)


def _describe(turn: Turn, job_id: int, number: int, text: str) -> None:
    db, actor = turn.db, turn.actor
    crew_word.describe(db, actor, job_id, number, text, turn.now)
    need = crew_word.look_at(db, actor, job_id, turn.now).item(number).need
    asked = typed_word.equipment_in(text, templates.equipment(db))
    crew_word.ask_for(db, actor, job_id, number, {*asked, *(need.equipment or ())}, turn.now)


def _take_more(message: Received, day: Day, file: tuple[Medium, str] | None) -> bool:
    """Keep a photo, or the words that a leader was just asked for, with the home they are of."""
    turn, said, job_id = message.turn, message.said, day.job.id
    answered = [(e.result.at, e.result.id, e.result.outcome, e) for e in day.items if e.result]
    at, _id, outcome, item = max(answered, default=(None, 0, None, None))
    if at is None or item is None or turn.now > at + FOLLOWS_WITHIN:
        # It may be of something else, so the admins get it too.
        if file and message.at_work and day.unanswered:
            number = day.unanswered[0].number
            crew_word.keep(turn.db, turn.actor, job_id, number, said.text, file, turn.now)
        return False
    is_asked_for = outcome in (Outcome.PARTLY, Outcome.BEYOND_US) and not item.need.note
    is_plain = said.text and not (
        said.agrees or said.declines or said.means("OK") or "?" in said.text
    )
    if not (file or (is_asked_for and is_plain)):
        return False
    crew_word.keep(turn.db, turn.actor, job_id, item.number, said.text, file, turn.now)
    if is_asked_for and said.text:
        _describe(turn, job_id, item.number, said.text)
        _show(turn, job_id, note=_("Noted."))
    else:
        turn.say(_("Added to {report}.", report=item.home.reference))
    return True
