"""Explanations for admins: why a person was sent or not, why a region is short, and what-ifs."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Turn
from bot.chat.rounds.what_if import OutlookShown
from bot.text import terms
from config.language import N_, _, number
from core import tasks
from core.authority import Actor
from core.incidents import current
from core.people import roster
from core.planning import what_if
from core.rounds import explanations
from core.rounds.explanations import Why
from storage.tables import Region

_RANK = N_("In value for cost they ranked {rank} of the {rivals} who could go there.")
_SENTENCES = {
    Why.CHOSEN: N_(
        "Round {round} sent {name} to {region}, "
        "on a tour worth {value:,} points ({benefit:,} expected) that costs {cost}."
    ),
    Why.CHOSEN_FOR_THE_REST: N_(
        "Round {round} sent {name} to {region} for stops that its first choices left, "
        "on a tour worth {value:,} points ({benefit:,} expected) that costs {cost}."
    ),
    Why.FOR_AN_EMERGENCY: N_(
        "Round {round} sent {name} to {region} for an emergency, which came before all else."
    ),
    Why.FOR_A_REQUEST: N_(
        "Round {round} sent {name} to {region} for a request for help, to keep the wait short."
    ),
    Why.IN_RESERVE: N_(
        "Round {round} kept {name} free for the next request for help, and off the survey."
    ),
    Why.SCARCE_SKILL: N_(
        "In round {round}, others took the work. Few people have {name}'s skills, "
        "so they are the last choice for the survey."
    ),
    Why.BY_HAND: N_("An admin sent {name} to {region} by hand. The log says who."),
    Why.AS_COMPANY: N_("{name} goes to {region} as the nearest who could keep its leader company."),
    Why.FOR_THE_WATCH: N_("{name} was chosen to read watch points. Send /watch to see them."),
    Why.FOR_A_JOB: N_("{name} has a place in a job. Its crew list says how they stand."),
    Why.IN_DANGER: N_("{name}'s place is in a danger zone, and a tour would end there."),
    Why.UNDER_ALERT: N_("{name}'s place is under an alert or a warning that holds work."),
    Why.ALL_HELD: N_("Every waiting stop is held for safety, so {name} is not sent. See /status."),
    Why.NOT_CONFIRMED: N_(
        "The only waiting stops in {name}'s reach need a volunteer whose type you have confirmed."
    ),
    Why.CAN_WAIT: N_("The stops in {name}'s reach can wait until morning. /round offers them now."),
    Why.NO_HOURS: N_("{name} is at the limit of their hours, or must be rested for a job."),
    Why.NOT_FREE: N_("{name} has said that they are not free at this time."),
    Why.NO_COMPANY: N_("In round {round}, {name} could not go alone, and nobody near was free."),
    Why.IN_HELD_PLAN: N_("Round {round} would send {name} to {region}, and awaits approval."),
    Why.DROPPED: N_(
        "Round {round} planned to send {name}, but dropped the offer: "
        "the budget, the stops or their answers had changed."
    ),
    Why.LEFT_OUT: N_(
        "An admin dropped {name} from round {round}. Put them back in /console, under Plan."
    ),
    Why.BARRED: N_("{name} is barred."),
    Why.UNREACHABLE: N_("No offer can reach {name}, who must open or unblock this bot."),
    Why.IN_A_PARTY: N_(
        "{name} is in a party, which stays together. It works only at jobs that its leader takes."
    ),
    Why.PAUSED: N_("{name} is paused, and only they can resume."),
    Why.RESTING: N_("{name} is resting after a tour or an offer. You can still assign them."),
    Why.TOO_DEAR: N_(
        "In round {round}, {name} could have gone to {region} for about {cost}, "
        "but too little money was left."
    ),
    Why.NOT_NEEDED: N_(
        "Round {round} selected {name}, but other tours took every stop within their reach."
    ),
    Why.PASSED_OVER: N_(
        "In round {round}, {name} could have gone to {region}, but others took the work."
    ),
    Why.NOTHING_WAITS: N_("No stop is waiting, so {name} is not needed now."),
    Why.TOO_FAR: N_(
        "The nearest waiting stop is {far} from {name}, in {region}: "
        "too far {travel} with {hours} free."
    ),
    Why.NOT_ALLOWED: N_(
        "The only waiting stops in {name}'s reach are security threats, "
        "which are for confirmed professionals."
    ),
    Why.KEPT_FROM: N_("The only stops left for {name} are ones that they tried and could not do."),
    Why.DECLINED: N_("{name} declined {region}, so it is not offered again for some hours."),
    Why.COVERED: N_("{region}, which {name} could reach, has enough coverage already."),
    Why.NEXT_ROUND: N_("{name} could go to {region} now. The next round will consider them."),
}


@admin_action("why")
def why(turn: Turn, person_id: int) -> None:
    tasks.add(turn.db, turn.person.id, tasks.Explain(volunteer_id=person_id), turn.now)


@task_handler(tasks.Explain)
async def explain(context: TaskContext, actor: Actor, task: tasks.Explain) -> Finish:
    person_id = task.volunteer_id
    reason = await context.database.reading(
        lambda db: explanations.of(db, actor, person_id, context.now())
    )

    def finish(turn: Turn) -> None:
        person, volunteer = roster.look_up(turn.db, actor, person_id)
        sentence = _(
            _SENTENCES[reason.why],
            name=person.name,
            round=reason.round_id,
            region=reason.region_id and turn.db.get_one(Region, reason.region_id).name,
            benefit=reason.benefit,
            value=reason.value,
            cost=terms.money(current.require(turn.db), reason.cost),
            far=terms.distance(reason.km),
            travel=_(terms.TRAVEL[volunteer.travel]).lower(),
            hours=terms.duration(60 * volunteer.hours_free),
        )
        if reason.why in (Why.CHOSEN, Why.PASSED_OVER) and reason.rivals > 1:
            sentence += " " + _(_RANK, rank=number(reason.rank), rivals=number(reason.rivals))
        turn.say(sentence)

    return finish


@admin_action("what_if")
def ask_what_if(turn: Turn) -> None:
    current.require(turn.db)
    tasks.add(turn.db, turn.person.id, tasks.WhatIf(), turn.now)
    turn.say(_("Working it out. Nobody will be sent."))


@task_handler(tasks.WhatIf)
async def run_what_if(context: TaskContext, actor: Actor, task: tasks.WhatIf) -> Finish:
    taken = await context.database.reading(lambda db: what_if.prepare(db, actor, context.now()))
    outlook = await context.compute(what_if.look, taken)
    return lambda turn: turn.notify(
        OutlookShown(incident_id=current.require(turn.db).id, outlook=outlook)
    )
