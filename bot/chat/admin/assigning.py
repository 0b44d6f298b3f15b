"""Admin screens for offering one chosen volunteer a tour in a region, or a place in a job."""

from bot.chat import terms
from bot.chat.actions import PAGE, admin_action, back, button, page_of, pager
from bot.chat.admin import holds, people
from bot.chat.errands import Finish, Workshop, errand
from bot.chat.notices import job_cards
from bot.chat.turn import Turn
from config.language import _
from core import geometry, tasks
from core.authority import Actor
from core.dispatch import by_hand, places, planner
from core.incidents import atlas, current
from core.jobs import board
from core.people import roster


@admin_action("assign")
def choose_region(turn: Turn, person_id: int, page: int) -> None:
    person, volunteer = roster.look_up(turn.db, turn.actor, person_id)
    by_distance = sorted(
        (geometry.km(volunteer.position, geometry.centre(atlas.outline(each))), each.id, each.name)
        for each in atlas.regions_of(turn.db, current.require(turn.db).id)
    )
    incident, jobs = current.require(turn.db), places.open_jobs(turn.db, turn.now)
    choices = [
        *(
            button(f"{name} ({terms.distance(km)})", "assign_to", person_id, id_)
            for km, id_, name in by_distance
        ),
        *(
            button(job_cards.label(turn.db, incident, job), "assign_job", person_id, job.id)
            for job in jobs
            if places.left(turn.db, job)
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
    with holds.asking(turn, "assign_job", person_id, job_id, otherwise=back("person", person_id)):
        board.offer_by_hand(turn.db, turn.actor, job_id, person_id, turn.now, shown)
        people.show(turn, person_id)


@admin_action("assign_to")
def assign(turn: Turn, person_id: int, region_id: int, shown: str = "") -> None:
    task = tasks.AssignByHand(volunteer_id=person_id, region_id=region_id, shown=shown)
    by_hand.ask_for(turn.db, turn.actor, task, turn.now)
    turn.show(_("Planning their tour…"))


@errand(tasks.AssignByHand)
async def plan_by_hand(workshop: Workshop, actor: Actor, task: tasks.AssignByHand) -> Finish:
    snapshot = await workshop.database.reading(
        lambda db: by_hand.prepare(db, actor, task, workshop.now())
    )
    proposal = await workshop.compute(planner.plan_one, snapshot)

    def finish(turn: Turn) -> None:
        who = task.volunteer_id
        with holds.asking(turn, "assign_to", who, task.region_id, otherwise=back("person", who)):
            by_hand.commit(turn.db, actor, task, proposal, turn.now)
            people.show(turn, who)

    return finish
