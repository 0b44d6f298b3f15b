"""Admin screens for the field: who is out, danger zones, and calling people back."""

from typing import Any

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.chat.engine import actions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.place import Place, match_of, place_answer, typed_ways
from bot.chat.engine.readers import Number, OneOf, Words
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Input, Turn, Upload
from bot.chat.exchange import importing
from bot.chat.safety import zone_notices
from bot.text import alert_cards, job_cards, place_lines, terms
from bot.text.buttons import PAGE, back, button, in_rows, page_of, pager
from config.errors import Refused
from config.language import N_, _, ngettext
from core import geometry, tasks
from core.alerts import threats
from core.authority import Actor
from core.field import outcomes, recalls
from core.incidents import current, danger_zones, region_lookup, regions
from core.reports import cases
from core.safety import tracking, zones
from core.safety.zones import MarkAlert, Marking
from storage.tables import Job, Stop, Threat
from storage.values import Content, Danger, Position

LONGEST_NAME = 60
_DANGERS = {
    Danger.NO_ENTRY: N_("No entry: nobody goes in or through"),
    Danger.CAUTION: N_("Caution: nobody goes in alone"),
}


@admin_action("field")
def field(turn: Turn) -> None:
    incident, out = current.require(turn.db), len(tracking.marks(turn.db, turn.actor, turn.now))
    count = len(danger_zones.zones(turn.db, incident.id))
    turn.show(
        _("Out now: {people}. Danger zones: {n:,}.", people=terms.people(out), n=count),
        heading=_("In the field"),
        buttons=[
            [button(_("Map of who is out"), "field_map"), button(_("Roll call"), "roll_call", 0)],
            [
                button(_("Mark a danger zone"), "mark_zone"),
                button(_("Zones"), "zones", 0) if count else None,
            ],
            [button(_("Call people back"), "recall_from", 0), *back("home")],
        ],
    )


@admin_action("field_map")
def field_map(turn: Turn) -> None:
    turn.notify(zone_notices.FieldShown(incident_id=current.require(turn.db).id))


def _area_of_alert(db: Session, threat_id: int) -> BaseGeometry:
    located = threats.one(db, threat_id)
    if located is None or not located.outline:
        raise actions.stale()
    return located.outline


def _outline(turn: Turn, answers: Answers) -> BaseGeometry:
    if threat_id := answers.get("threat_id"):
        return _area_of_alert(turn.db, threat_id)
    return geometry.circle(match_of(answers["place"]).position, answers["radius"] / 1000)


def _review(scene: StepContext) -> str:
    answers = scene.answers
    where = _("{n:,.2f} km²", n=geometry.area_km2(_outline(scene.turn, answers)))
    return terms.lines(
        f"{answers['name']}: {where}.",
        _(_DANGERS[answers["danger"]]) + ".",
        _("Those near it are warned at once, and tours and jobs there are changed."),
        job_cards.cancel_warning(scene.turn.db, _jobs_under(scene), scene.turn.now),
    )


def _jobs_under(scene: StepContext) -> list[Job]:
    turn, danger = scene.turn, Danger(scene.answers["danger"])
    return zones.jobs_under(turn.db, danger, [_outline(turn, scene.answers)], turn.now)


class _Consent:
    """Reads the final confirmation, and refuses it if the zone would cancel a job not yet shown."""

    def prompt(self, scene: StepContext) -> Prompt:
        scene.draft["jobs"] = [job.id for job in _jobs_under(scene)]
        return self._choice(scene).prompt(scene)

    def read(self, scene: StepContext, said: Input) -> Any:
        if {job.id for job in _jobs_under(scene)} - set(scene.draft.get("jobs", ())):
            raise Refused(_("A job has been posted there meanwhile."))
        return self._choice(scene).read(scene, said)

    def _choice(self, scene: StepContext) -> OneOf:
        label = N_("Mark it, and cancel the jobs") if scene.draft.get("jobs") else N_("Mark it")
        return OneOf({"mark": label}, exact=True)


def _is_file(answers: Answers) -> bool:
    return "file" in answers.get("place", {})


def _mark(turn: Turn, answers: Answers) -> None:
    if _is_file(answers):
        known = {"danger": answers["danger"], "zone_name": answers["name"]}
        importing.receive(turn, Upload(**answers["place"]["file"]), content=Content.ZONES, **known)
    elif answers.get("threat_id"):
        task = MarkAlert(**{name: answers[name] for name in MarkAlert.model_fields})
        tasks.add(turn.db, turn.person.id, task, turn.now)
    else:
        _add(turn, [Marking(answers["name"], Danger(answers["danger"]), _outline(turn, answers))])


@task_handler(MarkAlert)
async def mark_alert(context: TaskContext, actor: Actor, task: MarkAlert) -> Finish:
    outline = await context.database.reading(lambda db: _area_of_alert(db, task.threat_id))
    marking = await context.compute(Marking, task.name, task.danger, outline)
    return lambda turn: _add(turn, [marking])


def _add(turn: Turn, markings: list[Marking]) -> None:
    made = zones.mark(turn.db, turn.actor, markings, turn.now)
    text = ngettext(
        "Marked {n} zone. Those affected are told.",
        "Marked {n} zones. Those affected are told.",
        len(made),
    )
    turn.say(
        text if made else _("That is marked already."),
        buttons=[[button(_("Map"), "field_map"), button(_("Zones"), "zones", 0)]],
    )


class _PlaceOrFile:
    _place = Place(own=False, file_too=True)

    def prompt(self, scene: StepContext) -> Prompt:
        return self._place.prompt(scene)

    def read(self, scene: StepContext, said: Input) -> Any:
        answer = self._place.read(scene, said)
        if answer == {"file": None}:
            raise Refused(_("Send the map file now."))
        return answer


_USUAL_NAMES = (N_("Deep water"), N_("Unstable buildings"), N_("Fire"), N_("Landslide"))
_METRES = {N_("m"): 1, N_("km"): 1000}
MARK = Conversation(
    "mark_zone",
    steps=(
        Step("danger", N_("Which kind of zone?"), OneOf(_DANGERS)),
        Step(
            "place",
            lambda scene: _(
                "Where is its middle? Send a pin, {typed}, or a map file.",
                typed=typed_ways(scene, _("an address")),
            ),
            _PlaceOrFile(),
            lambda answers: not answers.get("placed"),
        ),
        Step(
            "radius",
            N_("How far round it, in metres?"),
            Number(10, 50_000, {n: f"{n} m" for n in (50, 200, 500)}, units=_METRES),
            lambda answers: not _is_file(answers) and not answers.get("threat_id"),
        ),
        Step(
            "name",
            N_("What is the danger? Volunteers will read this."),
            Words(LONGEST_NAME, lambda scene: {_(each): _(each) for each in _USUAL_NAMES}),
            lambda answers: not answers.get("threat_id"),
        ),
        # A file has a preview of its own.
        Step("review", _review, _Consent(), lambda answers: not _is_file(answers)),
    ),
    finish=_mark,
    came_from=("field",),
    for_admins=True,
)


@admin_action("mark_zone")
def mark(turn: Turn) -> None:
    current.require(turn.db)
    MARK.begin(turn)


@admin_action("zone_at_report")
def at_report(turn: Turn, report_id: int) -> None:
    _begin_at(turn, cases.look_up(turn.db, turn.actor, report_id).position)


@admin_action("zone_at_stop")
def at_stop(turn: Turn, stop_id: int) -> None:
    stop = turn.db.get(Stop, stop_id)
    _begin_at(turn, stop.position if stop else None)


@admin_action("zone_of_alert")
def of_alert(turn: Turn, threat_id: int) -> None:
    current.require(turn.db)
    located = threats.find(turn.db, Threat.id == threat_id)
    if not located or not located[0].outline:
        raise actions.stale()
    name = terms.clip(alert_cards.title(located[0].threat), LONGEST_NAME)
    MARK.begin(turn, placed=True, threat_id=threat_id, name=name)


def _begin_at(turn: Turn, position: Position | None) -> None:
    current.require(turn.db)
    if position is None:
        raise actions.stale()
    MARK.begin(turn, placed=True, place=place_answer(position))


@admin_action("zones")
def listed(turn: Turn, page: int) -> None:
    shown = page_of(danger_zones.zones(turn.db, current.require(turn.db).id), page)
    turn.show(
        _("Press one to see or lift it.") if shown else _("None is marked."),
        heading=_("Danger zones"),
        buttons=[
            *([button(terms.zone_title(each), "zone", each.id)] for each in shown[:PAGE]),
            pager(shown, page, "zones"),
            back("field"),
        ],
    )


@admin_action("zone")
def show(turn: Turn, zone_id: int) -> None:
    zone = zones.managed(turn.db, turn.actor, zone_id)
    outline = danger_zones.area(zone).outline
    since = terms.clock(current.require(turn.db), zone.made_at, turn.now)
    lift_it = None if zone.lifted_at else button(_("Lift it"), "lift_zone", zone_id)
    turn.show(
        terms.lines(
            _(
                "{n:,.2f} km² round {place}, since {time}.",
                n=geometry.area_km2(outline),
                place=geometry.centre(outline),
                time=since,
            ),
            place_lines.area(turn.db, outline),
            _("It has been lifted.")
            if zone.lifted_at
            else _("Lift it only when you know it is safe."),
        ),
        heading=terms.zone_title(zone),
        buttons=[[lift_it, *back("zones", 0)]],
    )


@admin_action("lift_zone")
def lift(turn: Turn, zone_id: int) -> None:
    zones.lift(turn.db, turn.actor, zone_id, turn.now)
    show(turn, zone_id)


@admin_action("try_again")
def try_again(turn: Turn) -> None:
    outcomes.retry_unreachable(turn.db, turn.actor, turn.now)
    turn.say(_("The next round will look for a way to them again."))


@admin_action("recall_from")
def choose_region(turn: Turn, page: int) -> None:
    shown = page_of(region_lookup.regions_of(turn.db, current.require(turn.db).id), page)
    turn.show(
        _("From where?"),
        buttons=[
            [button(_("Everywhere"), "recall_all", 0)],
            *in_rows([button(each.name, "recall_all", each.id) for each in shown[:PAGE]], 2),
            pager(shown, page, "recall_from"),
            back("field"),
        ],
    )


@admin_action("recall_all")
def ask_to_recall(turn: Turn, region_id: int) -> None:
    where = (
        regions.managed_by(turn.db, turn.actor, region_id).name if region_id else _("everywhere")
    )
    turn.confirm(
        _(
            "Call everyone back from {where}? Each must answer that they are safe. "
            "All rounds pause until you resume them.",
            where=where,
        ),
        buttons=[[button(_("Yes, call them back"), "recall_all_now", region_id)], back("field")],
    )


@admin_action("recall_all_now")
def recall(turn: Turn, region_id: int) -> None:
    recalls.recall_those_out(turn.db, turn.actor, region_id or None, turn.now)
    turn.say(_("They are being called back. Resume rounds under More, Schedule."))
    actions.run(turn, "roll_call", 0)
