"""Taking the values and keys that a reader sends, and a value that an admin types for a point."""

from datetime import timedelta

from bot.chat.engine.actions import action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.talk import relay
from bot.chat.watch import passers_by, reader_notices, values
from bot.chat.watch.watch_chat import MY_POINTS, NOT_SAFE
from bot.messages import Key
from bot.text import terms, watch_lines
from bot.text.buttons import button
from config.language import _
from core import geometry
from core.assignments import lifecycle
from core.incidents import current
from core.questions import sheets
from core.watch import points, readings, senders
from core.watch.readings import Added, Effect
from storage.formats import measurements
from storage.tables import Assignment, Circuit, Crew, Incident, WatchPoint
from storage.text import fold
from storage.values import AT_WORK, SLIPS, Medium

EARLIER = (15, 30, 60)  # minutes ago
# Messages that waited for a signal come this close together.
TOGETHER = timedelta(seconds=8)


def take(message: Received) -> bool:
    turn, said = message.turn, message.said
    if message.talk or not (said.text or said.media):
        return False
    work = senders.shift_of(turn.db, turn.person.id, turn.now) if message.latest else None
    if work and (_take_key(message, work) or _take_value(message, work) or _take_photo(message)):
        return True
    if turn.person.is_admin:
        return _take_from_admin(message)
    return not message.at_work and passers_by.take_another(message)


def answer(turn: Turn, point: WatchPoint, added: Added) -> bool:
    """Ask about a value that looks like a slip. False if it does not."""
    if added.meant is None:
        return False
    text, answers = values.query(turn, point, added)
    # Keys wait for a signal, and these name the point, so a late one cannot go to another.
    turn.say(text, keys=[[Key(f"{point.name} {each}")] for each in answers])
    return True


@action("read_earlier")
def read_earlier(turn: Turn, reading_id: int, minutes: int) -> None:
    reading = senders.move_back(
        turn.db, turn.actor, reading_id, timedelta(minutes=minutes), turn.now
    )
    point = turn.db.get_one(WatchPoint, reading.point_id)
    turn.say(
        watch_lines.said_back(turn.db, point, Added(reading, Effect.CORRECTION), turn.now), keys=[]
    )


def _take_key(message: Received, work: Assignment) -> bool:
    if work.state not in AT_WORK or not message.said.means(MY_POINTS, NOT_SAFE):
        return False
    if message.said.means(NOT_SAFE):
        senders.report_unsafe(message.turn.db, message.turn.actor, message.turn.now)
    else:
        message.turn.say(reader_notices.card(message.turn.db, work, message.turn.now), keys=[])
    return True


def _take_value(message: Received, work: Assignment) -> bool:
    turn, said = message.turn, message.said
    theirs, circuit = senders.points_for(turn.db, work), turn.db.get_one(Circuit, work.circuit_id)
    point, text = values.named(_with_slipped_value(message) or said.text, theirs, in_part=True)
    # While they are adding to a report, or long after their shift, a bare number may mean anything.
    if (
        point is None
        and not circuit.asked
        and (message.report_in_hand or _has_moved_on(message, work))
    ):
        return False
    is_named, point = point is not None, point or _unnamed_point(message, work, theirs)
    if point is None or (typed := values.read(turn, point, text, said)) is None:
        return False
    if not is_named and _ask_which(message, work, point, typed.value.number):
        return True
    was_late = bool(circuit.chased_at or work.ended_at) and not typed.has_time
    added = senders.from_reader(turn.db, turn.actor, point.id, typed.value, turn.now)
    if typed.says_more:
        relay.pass_on_quietly(turn, said)
    if answer(turn, point, added):
        return True
    recorded = watch_lines.said_back(turn.db, point, added, turn.now)
    follows = reader_notices.what_next(turn.db, work, turn.now)
    away = _("Please move away from the water.") if point.closed_at else None
    turn.say(terms.lines(recorded, away, "", follows), keys=[])
    if was_late and added.effect is Effect.NEW:
        ago = [
            button(_("{time} ago", time=terms.duration(n)), "read_earlier", added.reading.id, n)
            for n in EARLIER
        ]
        turn.say(_("If you read it earlier and had no signal, press when."), buttons=[ago])
    sheets.after_reading(turn.db, work, point, turn.now, corrects=added.effect is not Effect.NEW)
    return True


def _with_slipped_value(message: Received) -> str | None:
    """Complete an answer to the question about a slip that gives only the unit, as "sorry, cm"."""
    turn, words = message.turn, fold(message.said.text).split()
    units = list(filter(None, map(measurements.known_unit, words)))
    if (
        len(units) != 1
        or units == ["in"]
        or len(words) > 4
        or any(map(str.isdigit, message.said.text))
    ):
        return None
    last = senders.last_of(turn.db, turn.person.id, turn.now)
    if last is None or last.evidence not in SLIPS:
        return None
    return f"{turn.db.get_one(WatchPoint, last.point_id).name} {last.value:g} {units[0]}"


def _ask_which(message: Received, work: Assignment, point: WatchPoint, value: float) -> bool:
    """Ask if a value that came too soon to be from the next point corrects the last one."""
    turn, said = message.turn, message.said
    last = senders.last_of(turn.db, work.person_id, turn.now)
    if last is None or last.point_id == point.id or turn.now < last.received_at + TOGETHER:
        return False
    before = turn.db.get_one(WatchPoint, last.point_id)
    rules = current.rules(turn.db.get_one(Incident, work.incident_id))
    pace = rules.seconds_per_km(turn.db.get_one(Crew, work.crew_id).travel)
    way = timedelta(seconds=pace * geometry.km(before.position, point.position))
    if turn.now > last.received_at + way / 3 or not (
        other := values.read(turn, before, said.text, said)
    ):
        return False
    answers = ((before, other.value.number), (point, value))
    turn.say(
        _(
            "Is that a correction for {one}, or the reading at {other}? Press one.",
            one=before.name,
            other=point.name,
        ),
        keys=[[Key(f"{each.name} {watch_lines.value(each, number)}")] for each, number in answers],
    )
    return True


def _has_moved_on(message: Received, work: Assignment) -> bool:
    is_correcting = senders.last_of(message.turn.db, work.person_id, message.turn.now)
    return work.ended_at is not None and not is_correcting


def _unnamed_point(
    message: Received, work: Assignment, theirs: list[WatchPoint]
) -> WatchPoint | None:
    """Choose a bare value's point: the one just read if it corrects that, or else the next."""
    turn, said = message.turn, message.said
    circuit, last = (
        turn.db.get_one(Circuit, work.circuit_id),
        senders.last_of(turn.db, work.person_id, turn.now),
    )
    if last and last.point_id in {each.id for each in theirs}:
        point = turn.db.get_one(WatchPoint, last.point_id)
        if said.edited or not circuit.asked:
            return point
        # With no signal they have not seen the question, and this is the next point's value.
        typed = values.read(turn, point, said.text, said)
        if (
            last.evidence in SLIPS
            and typed
            and readings.answers_query(turn.db, point, last, typed.value.number)
        ):
            return point
    is_just_read = circuit.last_read_at and turn.now < circuit.last_read_at + timedelta(minutes=3)
    if is_just_read and not last and not lifecycle.leads(turn.db, work):  # a second pair of eyes
        return turn.db.get_one(WatchPoint, circuit.last_point_id)
    return None if said.edited else theirs[0]


def _take_photo(message: Received) -> bool:
    turn, said = message.turn, message.said
    if (
        not said.media
        or said.media.medium is not Medium.PHOTO
        or fold(said.text)
        or message.report_in_hand
    ):
        return False
    if reading := senders.last_of(turn.db, turn.person.id, turn.now):
        readings.add_photo(turn.db, reading, said.media.file_id, turn.now)
        name = turn.db.get_one(WatchPoint, reading.point_id).name
        turn.say(_("Thank you. I have kept the photo with your reading at {name}.", name=name))
    return reading is not None


def _take_from_admin(message: Received) -> bool:
    turn, said = message.turn, message.said
    if len(said.text) > values.LONGEST:
        return False
    point, text = values.named(said.text, points.listed(turn.db), in_part=False)
    if point is None or (typed := values.read(turn, point, text, said)) is None or typed.says_more:
        return False
    added = senders.from_admin(turn.db, turn.actor, point.id, typed.value, turn.now)
    if not answer(turn, point, added):
        turn.say(watch_lines.said_back(turn.db, point, added, turn.now), keys=[])
    return True
