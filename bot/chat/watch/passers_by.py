"""Taking a reading from someone who has scanned a point's sign."""

from datetime import timedelta

from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Turn
from bot.chat.watch import values
from bot.text import terms, watch_lines
from bot.text.buttons import button
from config.language import _
from core import distress_words
from core.watch import history, points, senders
from storage.tables import WatchPoint
from storage.values import Level


def _ask(scene: StepContext) -> str:
    point = scene.turn.db.get_one(WatchPoint, scene.answers["point"])
    if query := scene.answers.get("query"):
        return str(query)
    closed = _("⚠️ This place is closed as dangerous. Please move away to higher ground.")
    if point.closed_at:
        return terms.lines(point.name, closed, _("In danger? Send /needhelp."))
    stay = _("Stay where the sign is. Never go nearer to the water.")
    return terms.lines(point.name, stay, watch_lines.what_to_read(point))


def _record(turn: Turn, answers: Answers) -> None:
    value = values.value_of(answers["value"])
    added = senders.from_passer_by(turn.db, turn.actor, answers["code"], value, turn.now)
    point = turn.db.get_one(WatchPoint, answers["point"])
    if added.meant is not None:
        query = watch_lines.slip_question(point, added)
        READ.begin(
            turn,
            point=point.id,
            code=answers["code"],
            query=terms.lines(query, _("Please type it again.")),
        )
        return
    is_high = point.closed_at or history.gauge_of(point).level(value.number) is not Level.NORMAL
    turn.say(
        terms.lines(
            watch_lines.said_back(turn.db, point, added, turn.now),
            _("Please move away from the water.") if is_high else None,
            _("Thank you. The coordinators can see it, marked as from a passer-by."),
        ),
        buttons=[
            [button(_("Report something"), "report"), button(_("I want to volunteer"), "join")]
        ],
    )


READ = Conversation(
    "sign_reading",
    steps=(Step("value", _ask, values.ValueReader()),),
    finish=_record,
    lapses=timedelta(minutes=30),
)


def take_another(message: Received) -> bool:
    """Take a value from someone who lately scanned a sign, as another reading of that point."""
    turn, said = message.turn, message.said
    point = (
        None if message.report_in_hand else senders.last_scanned(turn.db, turn.person.id, turn.now)
    )
    typed = point and values.read(turn, point, said.text, said)
    if not (point and typed) or distress_words.may_ask_for_help(said.text):
        return False
    READ.begin(turn, said, point=point.id, code=point.code)
    return True


def begin(turn: Turn, code: str) -> None:
    READ.begin(turn, point=points.with_code(turn.db, code).id, code=code)
