"""Reading a frightened person's answers: nothing that they send is thrown away."""

from dataclasses import dataclass
from typing import Any

from bot.chat.engine.conversation import Prompt, Reader, Scene
from bot.chat.engine.place import LONGEST_ADDRESS, Place, shared
from bot.chat.turn import Input
from bot.messages import Key
from config.errors import Refused
from config.language import N_, _
from core import preferences
from core.field import tours
from core.reports.additions import Said
from storage.formats.coordinates import read_place
from storage.formats.text import fold, phone_number, tidy
from storage.values import Position

MOST_KEPT = 20
# A shorter number is more likely a count, a floor or a house.
SHORTEST_PHONE = 7

_AS_TYPED = N_("Just use my words")


def said_in(said: Input) -> Said | None:
    """What of a message can go on a report. None for a sticker, say."""
    shared_phone = f"+{said.phone}" if said.phone_is_own else said.phone
    contact = phone_number(shared_phone or "") or phone_number(said.text, SHORTEST_PHONE)
    typed = read_place(said.text)
    position = said.position or typed.position
    found = Said(
        text="" if contact and not shared_phone else typed.words if position else said.text,
        medium=said.media.medium if said.media else None,
        file_id=said.media.file_id if said.media else "",
        position=position,
        contact=None if position else contact,
    )
    return None if found == Said() else found


@dataclass(frozen=True)
class Keeping:
    """Whatever does not answer the question is kept for the report."""

    reader: Reader

    def prompt(self, scene: Scene) -> Prompt:
        return self.reader.prompt(scene)

    def read(self, scene: Scene, said: Input) -> Any:
        try:
            return self.reader.read(scene, said)
        except Refused:
            kept, stray = scene.answers.get("kept", []), said_in(said)
            if stray is None or len(kept) >= MOST_KEPT:
                raise
        if said.position:
            scene.answers.update(place=shared(said.position), placed_early=True)
        else:
            plain = {"text": said.text} if stray.position else vars(stray)
            scene.answers["kept"] = [*kept, plain]
        raise Refused(_("I have kept that, but nobody has read it yet. Please answer this first."))


class Spot:
    """A place, or else words for one, which admins then locate."""

    _place = Place(own=False)

    def prompt(self, scene: Scene) -> Prompt:
        as_typed = [[Key(_(_AS_TYPED))]] if scene.answers.get("words") else []
        if scene.draft.get("matches") or "searching" in scene.draft:
            waiting = self._place.prompt(scene)
            keys = [*(waiting.keys or []), *as_typed]
            return Prompt(keys=keys, instead=waiting.instead, pin=waiting.pin)
        # Their own location would send help to the wrong place.
        is_there = scene.answers.get("who") != "other"
        share = [[Key(_("Share my location"), "location")]] if is_there else []
        stops = [Key(label) for label in _stops(scene)]
        return Prompt(keys=[*share, *([stops] if stops else []), *as_typed])

    def read(self, scene: Scene, said: Input) -> Any:
        typed, words = fold(said.text), scene.answers.get("words")
        for label, position in _stops(scene).items():
            if typed == fold(label):
                return shared(position)
        if said.media or said.phone:
            raise Refused(_("I need a place."))
        if words and (said.matches == [] or said.means(_AS_TYPED)):
            return None
        confirms = scene.draft.get("matches") and typed.split()[:1] in (
            [fold(_("Yes"))],
            [fold(_("No"))],
        )
        if not typed or confirms or read_place(said.text).position:
            return self._place.read(scene, said)
        scene.answers["words"] = tidy(said.text)
        if preferences.address_search(scene.turn.db) and len(said.text) <= LONGEST_ADDRESS:
            return self._place.read(scene, said)
        return None


def _stops(scene: Scene) -> dict[str, Position]:
    """The one that they have just closed, and the next."""
    assignment = tours.walked_by(scene.turn.db, scene.turn.actor)
    if assignment is None or scene.answers.get("who") == "other":
        return {}
    plan = tours.itinerary(scene.turn.db, assignment.id)
    near = (*plan.behind[-1:], *plan.ahead[:1])
    return {_("At stop {n}", n=visit.number): stop.position for visit, stop in near}
