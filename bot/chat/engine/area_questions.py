"""The questions that describe an area: where it is, and how it is divided into regions."""

import zlib
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.chat.engine import conversation
from bot.chat.engine.conversation import AGAIN, Answers, Prompt, Step, StepContext
from bot.chat.engine.place import Place, match_of, typed_ways
from bot.chat.engine.readers import Labels, Number, OneOf
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Input, Turn
from bot.text import map_lines, terms
from config.language import N_, _
from core import geometry, tasks
from core.authority import Actor
from core.holds import terrain
from core.incidents import current, map_imports, region_lookup, roads, surveys
from core.incidents.parameters import Rules
from core.incidents.regions import NewArea
from core.maps import dividing, reach, street_map
from core.maps.dividing import NEIGHBOURHOODS

USUAL = "usual"

_SECTORS = {1: N_("No, one region"), 4: N_("4 sectors"), 8: N_("8 sectors")}
_DOWNLOAD = "download"
_ROWS: tuple[tuple[Any, ...], ...] = ((NEIGHBOURHOODS,), tuple(_SECTORS), (_DOWNLOAD,))


class DivideArea(tasks.Task):
    run: int
    outline: str  # WKB, in hexadecimal
    version: str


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
    parts = {name: shapely.from_wkb(wkb) for name, wkb in mapped_parts(answers).items()}
    return NewArea(name, outline(answers), len(parts) or answers["sectors"], people, parts)


def mapped_parts(answers: Answers) -> dict[str, str]:
    """Return the chosen regions' outlines by name, if they have been drawn from the map."""
    return dict(answers.get("divided", {}).get("ways", {}).get(str(answers.get("sectors")), {}))


class Division:
    """Asks how to divide an area. It offers the map's neighbourhoods, or to download a map.

    The map's regions are worked out in a task, and nobody need wait for it.
    """

    def prompt(self, scene: StepContext) -> Prompt:
        db, notes = scene.turn.db, []
        divided = self._divided(scene)
        if names := divided.get("ways", {}).get(str(NEIGHBOURHOODS)):
            notes.append(_("Its neighbourhoods: {names}.", names=terms.some(names, 12)))
        elif divided and "ways" not in divided:
            notes.append(_("I am looking for its neighbourhoods. Wait a moment, or go on."))
        elif not divided and map_imports.is_under_way(db):
            notes.append(_("The map is on its way. Wait for its neighbourhoods, or go on."))
        elif offer := self._offer(scene):
            notes.append(_("With a map, I can offer its neighbourhoods, and name streets."))
            notes.append(map_lines.what_is_sent(offer))
        question = _("Split it into sectors? Each gets its own coverage figure.")
        labels = self._labels(scene)
        rows = [[(str(n), labels[n]) for n in row if n in labels] for row in _ROWS]
        return Prompt(rows, instead=terms.lines(question, "", *notes))

    def read(self, scene: StepContext, said: Input) -> Any:
        turn = scene.turn
        # Never by a stray word, and only for the box that the question showed.
        if said.choice == _DOWNLOAD or said.means(N_("Download the map")):
            if (offer := self._offer(scene)) and scene.draft.get("shown") == repr(offer):
                map_imports.download(turn.db, turn.actor, offer.box, turn.now)
            return AGAIN
        labels = {n: label for n, label in self._labels(scene).items() if n != _DOWNLOAD}
        return OneOf(lambda _scene: labels).read(scene, said)

    def _labels(self, scene: StepContext) -> Labels:
        labels: dict[Any, str] = {n: _(label) for n, label in _SECTORS.items()}
        if names := scene.answers.get("divided", {}).get("ways", {}).get(str(NEIGHBOURHOODS)):
            labels[NEIGHBOURHOODS] = _("{n} neighbourhoods", n=len(names))
        if offer := self._offer(scene):
            labels[_DOWNLOAD], scene.draft["shown"] = _("Download the map"), repr(offer)
        return labels

    def _offer(self, scene: StepContext) -> map_imports.Offer | None:
        db, ground = scene.turn.db, outline(scene.answers)
        if "divided" in scene.answers or map_imports.is_under_way(db):
            return None
        # The new map takes the place of the old, so it must hold the other regions too.
        ground = (map_imports.area(db, ground) if _standing(db) else None) or ground
        offer = map_imports.offer(db, ground)
        return (
            offer
            if map_imports.may_download(db, scene.turn.actor) and not offer.is_too_large
            else None
        )

    def _divided(self, scene: StepContext) -> dict[str, Any]:
        """Return what is known of the map's regions, and have them worked out if they are not."""
        turn, ground = scene.turn, outline(scene.answers)
        found = roads.map_of(turn.db)
        if not (found and found.has_names and reach.covers(found, ground)):
            scene.answers.pop("divided", None)
            return {}
        version = f"{found.build.name}:{zlib.crc32(ground.wkb)}"
        if scene.answers.get("divided", {}).get("version") != version:
            scene.answers["divided"] = {"version": version}
            task = DivideArea(run=scene.run, outline=ground.wkb_hex, version=version)
            tasks.add(turn.db, turn.person.id, task, turn.now)
        return dict(scene.answers["divided"])


@task_handler(DivideArea)
async def divide(context: TaskContext, actor: Actor, task: DivideArea) -> Finish:
    found, taken = (
        street_map.find(context.database.folder),
        await context.database.reading(_standing),
    )
    asked = (found, shapely.from_wkb(task.outline), (NEIGHBOURHOODS, 4, 8), taken)
    made = await context.compute(dividing.divide, *asked) if found else {}
    ways = {str(way): {n: e.wkb_hex for n, e in parts.items()} for way, parts in made.items()}

    def finish(turn: Turn) -> None:
        talk = conversation.current(turn)
        # Those who have gone on get wedges, and then the offer to redraw them.
        if talk and talk.scene.answers.get("divided") == {"version": task.version}:
            if talk.is_at(task.run, "sectors"):
                talk.scene.answers["divided"] = {"version": task.version, "ways": ways}
                talk.ask()
            else:
                del talk.scene.answers["divided"]
                talk.save()

    return finish


def _standing(db: Session) -> list[str]:
    """List the names of the open incident's regions."""
    incident = current.find(db)
    return [each.name for each in region_lookup.regions_of(db, incident.id)] if incident else []


def place_name(answers: Answers) -> str:
    """Return the name of a place that has its own outline, or an empty string for a pin."""
    place = match_of(answers["place"])
    return place.label.partition(",")[0][:40] if place.outline else ""


def usual_headcount(scene: StepContext) -> int:
    incident = current.find(scene.turn.db)
    rules = terrain.of(scene.turn.db, incident).rules if incident else Rules()
    return surveys.usual_headcount(outline(scene.answers), rules)


def _headcounts(scene: StepContext) -> Labels:
    usual = _("About {n} (usual)", n=usual_headcount(scene))
    return {USUAL: usual, 5: "5", 30: "30", 0: _("None: we only serve requests")}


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
            Division(),
            is_drawn,
        ),
        Step(
            "people",
            N_("How many people are needed to look it over? Press one, or type a number."),
            Number(0, surveys.MOST_PEOPLE, _headcounts),
            is_drawn,
        ),
    )
