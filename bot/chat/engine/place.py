"""Asks for a place. A shared location is taken as it is; any other must be confirmed."""

import asyncio
import re
from dataclasses import dataclass
from typing import Any

from sqlmodel import Session

from bot.chat.engine import conversation
from bot.chat.engine.conversation import AGAIN, Prompt, StepContext
from bot.chat.engine.task_handlers import Finish, TaskContext, task_handler
from bot.chat.engine.turn import Input, Turn
from bot.messages import Key
from bot.text import terms, typed_places
from bot.text.buttons import PAGE, in_rows, page_of
from config.errors import Refused
from config.language import N_, _
from core import geometry, preferences, tasks
from core.authority import Actor
from core.incidents import current, region_lookup
from core.place_match import Match
from core.services.address_words import address_in
from storage.tables import Region
from storage.text import fold, plain_digits, tidy
from storage.values import Position, Role

LONGEST_ADDRESS = 200
LONGEST_KEY = 100

_YES, _NO, _NONE = N_("Yes, that is right"), N_("No"), N_("None of these")
_LIST, _MORE = N_("Choose a region"), N_("More regions")
_MAPS = ("json", ".kml", ".kmz", ".zip", ".shp")
# Folded words that say no more than "this is where I am".
_I_AM_AT = re.compile(
    r"(?:(?:i|am|m|im|we|are|re|at|here|now|my|our|location|position|is|gps|je|suis|nous|sommes|a"
    r"|ici|ma|estoy|estamos|en|aqui|mi|ubicacion|mwen|nou|la|nan|انا|نحن|في|هنا|موقعي)(?: |$)"
    r"|[我們们現现在的位置是這这裡里] ?)*"
)
_SEARCH_ON, _FILE = N_("Turn on address search"), N_("I have a map file")


class FindAddress(tasks.Task):
    words: str
    run: int
    step: str


def match_of(answer: Any) -> Match:
    return Match.model_validate(answer)


def place_answer(
    position: Position, words: str = "", accuracy_m: int | None = None
) -> dict[str, Any]:
    match = Match(label="", position=position, words=words, accuracy_m=accuracy_m)
    return match.model_dump(mode="json")


def says_where(db: Session, text: str) -> bool:
    """Whether a message gives the sender's place, and says nothing that someone should read."""
    place = typed_places.typed_place(db, text)
    return place.position is not None and bool(_I_AM_AT.fullmatch(fold(place.words)))


@dataclass(frozen=True)
class Place:
    own: bool  # where the person is, not a place that an admin describes
    file_too: bool = False  # a file of regions will do, now or later: the answer is {"file": …}

    def prompt(self, scene: StepContext) -> Prompt:
        db, draft = scene.turn.db, scene.draft
        if len(draft.get("matches", ())) > 1:
            return _choice(db, [match_of(each) for each in draft["matches"]])
        if draft.get("matches"):
            match = match_of(draft["matches"][0])
            keys = [[Key(_(_YES)), Key(_(_NO))]]
            return Prompt(keys=keys, instead=self._shown_back(db, match), pin=match.position)
        if "searching" in draft:
            return Prompt(keys=[], instead=_("Looking that up…"))
        share = [Key(_("Share my location"), "location")]
        if "page" in draft:
            shown = page_of(_regions(db), draft["page"])
            names = in_rows([Key(region.name) for region in shown[:PAGE]], 2)
            more = [[Key(_(_MORE))]] if len(shown) > PAGE or draft["page"] else []
            return Prompt(keys=[*names, *more, share], instead=_("Which region are you in?"))
        others = [[Key(_(_LIST))]] if self.own and _regions(db) else []
        others += [[Key(_(_FILE))]] if self.file_too else []
        if scene.turn.person.role is Role.OWNER and not typed_places.finds_addresses(db):
            others.append([Key(_(_SEARCH_ON))])
        return Prompt(keys=[share, *others])

    def read(self, scene: StepContext, said: Input) -> Any:
        turn, draft, typed = scene.turn, scene.draft, fold(said.text)
        matches, page = draft.get("matches"), draft.get("page", 0)
        if said.position:
            return place_answer(said.position, tidy(said.venue), said.accuracy_m)
        if self.file_too and said.upload and not said.upload.name.lower().endswith(_MAPS):
            raise Refused(_("Here I need GeoJSON, KML or a zipped shapefile. Send reports later."))
        if self.file_too and (said.upload or said.means(_FILE)):
            return {"file": said.upload and vars(said.upload)}
        if picked := _picked(scene, said):
            return picked
        if matches and said.means(_YES, N_("Yes")):
            return AGAIN  # to a choice, it does not say which
        if not typed and said.matches is None:
            raise Refused(self._hint(turn))
        draft.clear()
        if said.matches is not None:
            self.offer(scene, said.matches)
        elif matches and said.means(_NO, _NONE):
            pass  # the question is asked again
        elif self.own and said.means(_LIST, _MORE):
            more = said.means(_MORE) and len(page_of(_regions(turn.db), page)) > PAGE
            draft["page"] = page + 1 if more else 0
        elif said.means(_SEARCH_ON):
            preferences.set_address_search(turn.db, turn.actor, True, turn.now)
            raise Refused(_("Address search is on. Typed addresses go to OpenStreetMap's server."))
        else:
            self._read_typed(scene, tidy(said.text))
        return AGAIN

    def _read_typed(self, scene: StepContext, text: str) -> None:
        turn = scene.turn
        place = typed_places.typed_place(turn.db, text)
        named = [each for each in _regions(turn.db) if self.own and fold(each.name) == fold(text)]
        can_search = preferences.address_search(turn.db) and len(text) <= LONGEST_ADDRESS
        if (place.position or not named) and (found := typed_places.matches_for(turn.db, text)):
            self.offer(scene, found)
        elif place.problem and not (can_search and address_in(text)):
            raise Refused(_("I cannot use that: {fault}.", fault=place.problem))
        elif named:
            label = _("The middle of {region}", region=named[0].name)
            middle = geometry.centre(region_lookup.outline(named[0]))
            self.offer(scene, [Match(label=label, position=middle)])
        elif can_search:
            scene.draft["searching"] = text
            task = FindAddress(words=text, run=scene.run, step=scene.key)
            tasks.add(turn.db, turn.person.id, task, turn.now)
        elif typed_places.searched_map(turn.db):
            raise Refused(
                _(
                    "I could not find that on the map. Try a street and number, two streets that "
                    "cross, or a landmark. Or send a location (📎, then Location)."
                )
            )
        else:
            raise Refused(self._hint(turn))

    def offer(self, scene: StepContext, matches: list[Match]) -> None:
        """Have the next prompt ask whether a match is right, or which of several is."""
        if not matches:
            raise Refused(_("I could not find that. Add the town's name, or share a location."))
        # A volunteer is a point, whatever the geocoder makes of their address.
        omit = {"outline"} if self.own else None
        scene.draft["matches"] = [each.model_dump(mode="json", exclude=omit) for each in matches]

    def _shown_back(self, db: Session, match: Match) -> str:
        return terms.lines(
            match.label or match.words or None,
            match.credit,
            terms.hemispheres(match.position),
            _how_exact(match),
            typed_places.doubt_if_far(db, match.position)
            or (whereabouts(db, match.position) if self.own else None),
            _("Is that the right place?"),
        )

    def _hint(self, turn: Turn) -> str:
        if typed_places.finds_addresses(turn.db):
            return _("I need a place: a location, an address, coordinates or a map link.")
        return _(
            "I cannot look up addresses. Send a location (📎, then Location), a map link, "
            "or coordinates such as 18.54, -72.34."
        )


def answers_offer(scene: StepContext, said: Input) -> bool:
    """Whether a message takes or refuses a place that is on offer, and says nothing else."""
    is_short = said.means(_YES, N_("Yes"), _NO, _NONE)
    return bool(scene.draft.get("matches") and (is_short or _picked(scene, said)))


def _picked(scene: StepContext, said: Input) -> Any:
    """Return the match that a message picks, by its key or its number."""
    matches = scene.draft.get("matches", [])
    if len(matches) == 1:
        return matches[0] if said.means(_YES, N_("Yes")) else None
    typed = fold(plain_digits(said.text))
    for n, each in enumerate(matches, 1):
        if typed in (str(n), fold(plain_digits(_key(n, match_of(each))))):
            return each
    return None


def _key(n: int, match: Match) -> str:
    return f"{n}. {terms.clip(match.label, LONGEST_KEY)}"


def _choice(db: Session, matches: list[Match]) -> Prompt:
    def line(n: int, match: Match) -> str:
        notes = [_("approximate")] if match.accuracy_m else []
        if km := region_lookup.far_away_km(db, match.position):
            notes.append(_("{far} from the area", far=terms.distance(km)))
        return " · ".join([f"{n}. {match.label}", *notes])

    question = terms.lines(
        _("Which of these is it? Press one, or type its number."),
        *(line(n, each) for n, each in enumerate(matches, 1)),
        matches[0].credit,
    )
    keys = [[Key(_key(n, each))] for n, each in enumerate(matches, 1)]
    return Prompt(keys=[*keys, [Key(_(_NONE))]], instead=question)


def _how_exact(match: Match) -> str | None:
    if match.is_street:
        return _("Approximate: I found only the street, not the house. A pin would be exact.")
    if match.label and (match.accuracy_m or match.is_settlement) and not match.outline:
        return _("Approximate: it is somewhere near this point. A pin would be exact.")
    if match.accuracy_m:
        return _("Approximate: that link has no pin, so this is only the middle of its map.")
    return None


def typed_ways(scene: StepContext, searched: str) -> str:
    """List the ways to type a place. `searched` is one only where addresses can be found."""
    if typed_places.finds_addresses(scene.turn.db):
        return _("a map link, coordinates or {searched}", searched=searched)
    return _("a map link or coordinates")


def whereabouts(db: Session, position: Position) -> str | None:
    """Say which region a position is in or near, so that a slip such as swapped numbers shows."""
    regions = _regions(db)
    if not regions:
        return None
    if region_id := region_lookup.Atlas(regions).region_at(position):
        return _("That is in or beside {region}.", region=db.get_one(Region, region_id).name)
    km, region = region_lookup.nearest(regions, position)
    far = terms.distance(km)
    return _("That is outside the area, {far} from {region}.", far=far, region=region.name)


@task_handler(FindAddress)
async def find_address(context: TaskContext, actor: Actor, task: FindAddress) -> Finish:
    near = await context.database.reading(_middle)
    matches, fault = [], None
    try:
        matches = await asyncio.to_thread(context.geocoder.search, task.words, near, context.now())
    except Refused as refusal:
        fault = _("{fault} Share a location, or type coordinates.", fault=refusal)

    def finish(turn: Turn) -> None:
        talk = conversation.current(turn)
        # They may have gone on meanwhile, or typed another address.
        if not talk or not talk.is_at(task.run, task.step):
            return
        if talk.scene.draft.get("searching") != task.words:
            return
        talk.scene.draft.clear()
        if fault:
            talk.ask(fault)
        else:
            talk.hear(Input(matches=[m.model_copy(update={"words": task.words}) for m in matches]))

    return finish


def _regions(db: Session) -> list[Region]:
    incident = current.find(db)
    return list(region_lookup.regions_of(db, incident.id)) if incident else []


def _middle(db: Session) -> Position | None:
    return next((geometry.centre(region_lookup.outline(region)) for region in _regions(db)), None)
