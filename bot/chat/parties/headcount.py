"""Counting a party's people who have no phone, by its leader or at the desk, with their consent."""

from dataclasses import replace

from bot.chat.engine import actions
from bot.chat.engine.actions import action, desk_action
from bot.chat.engine.conversation import Answers, Conversation, Step
from bot.chat.engine.readers import Number, OneOf
from bot.chat.engine.turn import Turn
from bot.text import party_lines
from config.language import N_, _
from core.desk import walk_ins
from core.parties import membership
from core.people import parties


def _save(turn: Turn, answers: Answers) -> None:
    leader_id, had = answers["leader_id"], parties.unlisted_with(turn.db, answers["leader_id"])
    if answers["count"] <= had or answers.get("consent") == "yes":
        membership.set_unlisted(turn.db, turn.actor, leader_id, answers["count"], turn.now)
    else:
        turn.say(_("Nothing was kept. Volunteers must be 18 or over and agree."))
    actions.run(turn, *(["party"] if leader_id == turn.person.id else ["walk_in", leader_id]))


OWN = Conversation(
    "party_count",
    steps=(
        Step(
            "count",
            party_lines.HOW_MANY,
            Number(0, membership.MOST_UNLISTED, {n: str(n) for n in range(6)}),
        ),
        Step(
            "consent",
            party_lines.CONSENT,
            OneOf({"yes": N_("They are 18 or over and agree"), "no": N_("No")}, exact=True),
            lambda answers: answers.get("count", 0) > answers["had"],
        ),
    ),
    finish=_save,
    came_from=("party",),
)
AT_THE_DESK = replace(OWN, name="walk_in_party", came_from=("walk_in", "leader_id"), for_desk=True)


@action("party_count")
def count_own(turn: Turn) -> None:
    OWN.begin(turn, leader_id=turn.person.id, had=membership.own(turn.db, turn.actor).unlisted)


@desk_action("walk_in_party")
def count_at_the_desk(turn: Turn, person_id: int) -> None:
    walk_ins.look_up(turn.db, turn.actor, person_id)
    AT_THE_DESK.begin(turn, leader_id=person_id, had=parties.unlisted_with(turn.db, person_id))
