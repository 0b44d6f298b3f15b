"""The guided set-up of an incident."""

from dataclasses import replace

from bot.chat.engine import area_questions, questions
from bot.chat.engine.actions import admin_action
from bot.chat.engine.conversation import Answers, Conversation, Step, StepContext
from bot.chat.engine.place import match_of
from bot.chat.engine.readers import OneOf
from bot.chat.engine.turn import Turn, Upload
from bot.chat.exchange import importing
from bot.chat.incidents.maps import DisasterMap
from bot.text import map_lines, terms
from bot.text.buttons import button
from config.defaults import ROUND_EVERY_MINUTES
from config.errors import Refused
from config.language import N_, _, number
from core import preferences
from core.incidents import current, map_imports, region_lookup, regions, settings
from core.recruiting import call_groups
from storage.values import Content, Disaster


def _is_drawn(answers: Answers) -> bool:
    return not answers.get("same") and area_questions.is_drawn(answers)


def _ask_if_the_same(scene: StepContext) -> str:
    names = terms.some((each.name for each in region_lookup.known(scene.turn.db)), 8)
    return _("Use the same regions as last time? They were: {regions}.", regions=names)


def _unless_the_same(step: Step) -> Step:
    return replace(step, when=lambda answers: not answers.get("same") and step.when(answers))


def _opening(answers: Answers) -> settings.Opening:
    zone = None
    if _is_drawn(answers):
        zone = current.time_zone_at(match_of(answers["place"]).position)
    return settings.Opening(
        name=answers["name"],
        kind=Disaster(answers["kind"]),
        phone=answers["phone"],
        time_zone=answers.get("zone", zone),
        budget=questions.budget_amount(answers.get("budget")),
        every_minutes=answers.get("every", ROUND_EVERY_MINUTES),
    )


def _review(scene: StepContext) -> str:
    answers, opening = scene.answers, _opening(scene.answers)
    where = _("the same as last time") if answers.get("same") else _("from a file")
    if _is_drawn(answers):
        place, km = terms.hemispheres(match_of(answers["place"]).position), answers.get("radius")
        name, people = area_questions.place_name(answers), answers["people"]
        where = name or _("{km:g} km around {place}", km=km, place=place)
        if people == area_questions.USUAL:
            people = area_questions.usual_headcount(scene)
        if parts := area_questions.mapped_parts(answers):
            where += f" ({terms.some(parts, 12)})"
        elif answers["sectors"] > 1:
            where += _(", in {n} sectors", n=answers["sectors"])
        if people:
            where += _(", for about {people}", people=terms.people(people))
        else:
            where += _(", with no survey")
    return terms.lines(
        f"{opening.name} ({_(terms.DISASTERS[opening.kind]).lower()})",
        _("Area: {where}", where=where),
        _is_drawn(answers) and map_lines.left_out(scene.turn.db, area_questions.outline(answers)),
        _("Phone to ring: {phone}", phone=opening.phone),
        _("Emergency number: {number}", number=answers["emergency"]),
        _("Time zone: {zone}", zone=opening.time_zone or _("that of its regions")),
        _("Budget: {n}", n=_("unlimited") if opening.budget is None else number(opening.budget)),
        _("Rounds: every {time}", time=terms.duration(opening.every_minutes)),
        _("Quiet hours: {hours}", hours=questions.quiet_hours_text(answers.get("quiet"))),
        "",
        _("Once you start, I choose volunteers and send offers by myself."),
    )


def _start(turn: Turn, answers: Answers) -> None:
    db, actor, now = turn.db, turn.actor, turn.now
    incident = settings.open_incident(db, actor, _opening(answers), now)
    preferences.set_emergency_number(db, actor, answers["emergency"], now)
    if quiet := answers.get("quiet"):
        settings.set_quiet(db, actor, tuple(quiet), now)
    upload = answers.get("place", {}).get("file")
    if answers.get("same"):
        regions.carry_over(db, actor, now)
    elif _is_drawn(answers):
        area = area_questions.area(area_questions.place_name(answers), answers)
        regions.add_area(db, actor, area, now)
        if area.parts:  # their names do not say where their borders run
            turn.notify(DisasterMap(incident_id=incident.id))
    elif upload:
        importing.receive(turn, Upload(**upload), content=Content.REGIONS)
    turn.show(
        terms.lines(
            _("Next, post a call for volunteers.")
            if area_questions.is_drawn(answers) or upload
            else _("Now send me the map file of regions. Then post a call for volunteers."),
            None
            if call_groups.for_calls(db)
            else _("Add me to a group or channel, and I can post it there."),
            _("If you have a spreadsheet of reports, send it here at any time."),
        ),
        heading=_("{name} has started", name=incident.name),
        buttons=[
            [button(_("Post a call"), "call"), button(_("Menu"), "home")],
            [button(_("Street map"), "street_map") if _lacks_a_map(turn) else None],
        ],
    )


def _lacks_a_map(turn: Turn) -> bool:
    area = map_imports.area(turn.db)
    is_covered = area and map_imports.is_covered(turn.db, area)
    return not (is_covered or map_imports.is_under_way(turn.db))


_REVIEW_CHOICES = {
    "zone": N_("Time zone"),
    "budget": N_("Budget"),
    "every": N_("Rounds"),
    "quiet": N_("Quiet hours"),
    "start": N_("Start"),
}
SET_UP = Conversation(
    "set_up",
    steps=(
        questions.NAME,
        questions.KIND,
        questions.PHONE,
        questions.EMERGENCY,
        Step(
            "same",
            _ask_if_the_same,
            OneOf({1: N_("The same regions"), 0: N_("Another area")}),
            lambda answers: answers.get("had_regions"),
        ),
        *map(_unless_the_same, area_questions.steps(file_too=True)),
        Step("review", _review, OneOf(_REVIEW_CHOICES, width=2)),
        *questions.asides_of(
            "review", questions.ZONE, questions.BUDGET, questions.EVERY, questions.QUIET
        ),
    ),
    finish=_start,
    for_admins=True,
    lasting=True,
)


@admin_action("set_up")
def set_up(turn: Turn) -> None:
    if incident := current.find(turn.db):
        raise Refused(
            _("{name} is still open. Close it first, under More, Settings.", name=incident.name)
        )
    SET_UP.begin(turn, had_regions=bool(region_lookup.known(turn.db)))
