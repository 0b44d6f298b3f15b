"""Taking a reading from someone who has scanned a point's sign."""

from datetime import timedelta

from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.turn import Turn
from bot.chat.watch import values
from bot.text import terms, watch_lines
from bot.text.buttons import button
from config.language import _
from core.watch import history, points, senders
from storage.tables import WatchPoint
from storage.values import Level


def _ask(scene: StepContext) -> str:
    point = scene.turn.db.get_one(WatchPoint, scene.answers["point"])
    if query := scene.answers.get("query"):
        return str(query)
    closed = _("⚠️ This place is closed as dangerous. Please move away to higher ground.")
    return terms.lines(
        point.name,
        closed if point.closed_at else _("Stay where the sign is. Never go nearer to the water."),
        watch_lines.what_to_read(point),
    )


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
    is_high = history.gauge_of(point).level(value.number) is not Level.NORMAL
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


def begin(turn: Turn, code: str) -> None:
    READ.begin(turn, point=points.with_code(turn.db, code).id, code=code)
