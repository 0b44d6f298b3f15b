"""Admin screens for offering one chosen volunteer a tour in a region, or a place in a job."""

from bot.chat.engine.actions import admin_action
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Turn
from bot.chat.holds import screens
from bot.chat.people import volunteer_list
from bot.text import job_cards, terms
from bot.text.buttons import PAGE, back, button, page_of, pager
from config.language import _
from core import geometry, tasks
from core.assignments import job_slots
from core.authority import Actor
from core.incidents import current, region_lookup
from core.jobs import board
from core.people import roster
from core.planning import planner
from core.rounds import manual


@admin_action("assign")
def choose_region(turn: Turn, person_id: int, page: int) -> None:
    person, volunteer = roster.look_up(turn.db, turn.actor, person_id)
    by_distance = sorted(
        (
            geometry.km(volunteer.position, geometry.centre(region_lookup.outline(each))),
            each.id,
            each.name,
        )
        for each in region_lookup.regions_of(turn.db, current.require(turn.db).id)
    )
    incident, jobs = current.require(turn.db), job_slots.open_jobs(turn.db, turn.now)
    choices = [
        *(
            button(f"{name} ({terms.distance(km)})", "assign_to", person_id, id_)
            for km, id_, name in by_distance
        ),
        *(
            button(job_cards.label(turn.db, incident, job), "assign_job", person_id, job.id)
            for job in jobs
            if job_slots.left(turn.db, job)
        ),
    ]
    shown = page_of(choices, page)
    turn.show(
        _("Where should {name} go? They get an offer, and may decline.", name=person.name),
        buttons=[
            *([each] for each in shown[:PAGE]),
            pager(shown, page, "assign", person_id),
            back("person", person_id),
        ],
    )


@admin_action("assign_job")
def assign_job(turn: Turn, person_id: int, job_id: int, shown: str = "") -> None:
    with screens.asking_to_overrule(
        turn, "assign_job", person_id, job_id, otherwise=back("person", person_id)
    ):
        is_held = board.offer_by_hand(turn.db, turn.actor, job_id, person_id, turn.now, shown)
        volunteer_list.show(turn, person_id)
        if not is_held:
            turn.say(_(job_cards.SENT_TO_TAKE))


@admin_action("assign_to")
def assign(turn: Turn, person_id: int, region_id: int, shown: str = "") -> None:
    task = tasks.AssignByHand(volunteer_id=person_id, region_id=region_id, shown=shown)
    manual.ask_for(turn.db, turn.actor, task, turn.now)
    turn.show(_("Planning their tour…"))


@task_handler(tasks.AssignByHand)
async def plan_by_hand(context: TaskContext, actor: Actor, task: tasks.AssignByHand) -> Finish:
    snapshot = await context.database.reading(
        lambda db: manual.prepare(db, actor, task, context.now())
    )
    proposal = await context.compute(planner.plan_one, snapshot)

    def finish(turn: Turn) -> None:
        who = task.volunteer_id
        with screens.asking_to_overrule(
            turn, "assign_to", who, task.region_id, otherwise=back("person", who)
        ):
            manual.commit(turn.db, actor, task, proposal, turn.now)
            volunteer_list.show(turn, who)

    return finish
