"""The questions that describe an area: a pin and a radius, or a place's own outline."""

import shapely
from shapely.geometry.base import BaseGeometry

from bot.chat.engine.conversation import Answers, Step, StepContext
from bot.chat.engine.place import Place, match_of, typed_ways
from bot.chat.engine.readers import Labels, Number, OneOf
from config.language import N_, _
from core import geometry
from core.holds import terrain
from core.incidents import current, surveys
from core.incidents.parameters import Rules
from core.incidents.regions import NewArea

USUAL = "usual"


def is_drawn(answers: Answers) -> bool:
    """Return whether the area is described by answers, rather than by a map file."""
    return "file" not in answers.get("place", {})


def outline(answers: Answers) -> BaseGeometry:
    place = match_of(answers["place"])
    if place.outline:
        return shapely.from_wkb(place.outline)
    return geometry.circle(place.position, answers["radius"])


def area(name: str, answers: Answers) -> NewArea:
    people = None if answers["people"] == USUAL else answers["people"]
    return NewArea(name, outline(answers), answers["sectors"], people)


def place_name(answers: Answers) -> str:
    """Return the name of a place that has its own outline, or an empty string for a pin."""
    place = match_of(answers["place"])
    return place.label.partition(",")[0][:40] if place.outline else ""


def usual_headcount(scene: StepContext) -> int:
    incident = current.find(scene.turn.db)
    rules = terrain.of(scene.turn.db, incident).rules if incident else Rules()
    return surveys.usual_headcount(outline(scene.answers), rules)


def _headcounts(scene: StepContext) -> Labels:
    return {USUAL: _("About {n} (usual)", n=usual_headcount(scene))} | {n: str(n) for n in (5, 30)}


def ask_for_the_middle(scene: StepContext) -> str:
    typed = typed_ways(scene, _("a place name"))
    return _("Where is it? Send a pin of its middle (📎, then Location), {typed}.", typed=typed)


def steps(*, file_too: bool) -> tuple[Step, ...]:
    radii = {n: f"{n} km" for n in (0.5, 1, 2, 5, 10, 20)}
    return (
        Step("place", ask_for_the_middle, Place(own=False, file_too=file_too)),
        Step(
            "radius",
            N_("How far from there does it reach? Press one, or type the km."),
            Number(0.1, 200, radii, whole=False, units={"km": 1, "m": 0.001}),
            lambda answers: is_drawn(answers) and not answers.get("place", {}).get("outline"),
        ),
        Step(
            "sectors",
            N_("Split it into sectors? Each gets its own coverage figure."),
            OneOf({1: N_("No, one region"), 4: N_("4 sectors"), 8: N_("8 sectors")}, width=3),
            is_drawn,
        ),
        Step(
            "people",
            N_("How many people are needed to look it over? Press one, or type a number."),
            Number(1, surveys.MOST_PEOPLE, _headcounts),
            is_drawn,
        ),
    )
