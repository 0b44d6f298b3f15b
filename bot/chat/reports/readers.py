"""Readers for the questions of a report. They keep all that is sent, answer or not."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from bot.chat.engine.conversation import AGAIN, Answers, Prompt, Reader, StepContext
from bot.chat.engine.place import Place, answers_offer, match_of, place_answer
from bot.chat.engine.turn import Input, Turn
from bot.chat.reports import drafts
from bot.messages import Key
from bot.text.typed_places import matches_for, matches_in_message, typed_place
from config.errors import Refused
from config.language import N_, _
from core import distress_words
from core.field import tours
from core.incidents import region_lookup
from core.reports.additions import Message
from storage.formats.phones_in_text import phone_number
from storage.text import fold, tidy
from storage.values import Position

MOST_KEPT = 20  # unfiled
# A shorter number is more likely a count, a floor or a house.
SHORTEST_PHONE = 7
# A longer message that names a place says more than where it is.
MOST_WORDS_OF_A_PLACE = 10

_AS_TYPED = N_("Just use my words")


def addition_from(turn: Turn, said: Input) -> Message | None:
    """Return the parts of a message that can go on a report, or None if there are none."""
    shared_phone = f"+{said.phone}" if said.phone_is_own else said.phone
    typed_phone = phone_number(said.text, SHORTEST_PHONE)
    position = said.position or drafts.position_in(turn, said.text)
    is_place = False
    if not (position or typed_phone or said.media):
        position, is_place = _address_in(turn, said.text)
    found = Message(
        is_place=is_place,
        text=said.venue or ("" if typed_phone and not position else said.text),
        medium=said.media.medium if said.media else None,
        file_id=said.media.file_id if said.media else "",
        position=position,
        contact=None if position else phone_number(shared_phone or "") or typed_phone,
        accuracy_m=said.accuracy_m,
    )
    return None if found == Message() else found


def _address_in(turn: Turn, text: str) -> tuple[Position | None, bool]:
    """Return the position of a sure address, and whether the text does little but name a place."""
    is_short = 0 < len(text.split()) <= MOST_WORDS_OF_A_PLACE
    if not is_short or not (found := matches_for(turn.db, text)) or not found[0].label:
        return None, False
    if found[0].is_sure:
        return found[0].position, True
    # Any crew reads the place, so words about the household stay out of it.
    is_personal = distress_words.may_ask_for_help(text) or distress_words.tells_of_frailty(text)
    return None, not is_personal and bool(matches_in_message(turn.db, text))


def keep(answers: Answers, stray: Message) -> None:
    """Hold a message among a conversation's answers, until its report is filed."""
    if stray.is_place and (not answers.get("place") or match_of(answers["place"]).accuracy_m):
        _add_words(answers, stray.text, "named")
    if stray.position and not answers.get("place"):
        answers.update(place=place_answer(stray.position, "", stray.accuracy_m), placed_early=True)
    elif stray.position:
        stray = replace(stray, text=f"{stray.text} {stray.position}".strip(), is_place=False)
    if stray.text or stray.medium or stray.contact:
        answers["kept"] = [*answers.get("kept", []), vars(replace(stray, position=None))]


@dataclass(frozen=True)
class Keeping:
    """Wraps a reader, and keeps for the report whatever does not answer the question."""

    reader: Reader
    form: drafts.Form

    def prompt(self, scene: StepContext) -> Prompt:
        return self.reader.prompt(scene)

    def is_aside(self, scene: StepContext, said: Input) -> bool:
        """Whether words are no answer to the question. Any words may describe a place."""
        if isinstance(self.reader, ReportPlace) or said.means(N_("Back")):
            return False
        with suppress(Refused):
            self.reader.read(scene, said)
            return False
        return said.text not in scene.answers.get("last_key", ())[1:]  # a key pressed twice

    def read(self, scene: StepContext, said: Input) -> Any:
        turn, answers = scene.turn, scene.answers
        # On a slow line a key is pressed twice, and the second press must not answer this too.
        answered, pressed = answers.get("last_key", (scene.key, ""))
        if said.text and said.text == pressed and answered != scene.key:
            return AGAIN
        try:
            answer = self.reader.read(scene, said)
        except Refused:
            if (stray := addition_from(turn, said)) is None:
                raise
            keep(answers, stray)
            if len(answers.get("kept", [])) >= MOST_KEPT:
                self.form.file_early(turn, answers)
            self.form.file_if_urgent(turn, answers)
            raise Refused(
                _("I have added that to R{n}. Please answer this too.", n=answers["report"])
                if "report" in answers
                else _("I have kept that, but nobody has read it yet. Please answer this first.")
            ) from None
        if answer is not AGAIN:
            answers[scene.key], answers["last_key"] = answer, (scene.key, said.text)
        if scene.key != "kind" and answer != "same":  # these end it, which files it
            self.form.file_if_urgent(turn, answers)
        return answer


class ReportPlace:
    """Reads a report's place, or else words that describe it, for admins to locate."""

    _place = Place(own=False)

    def prompt(self, scene: StepContext) -> Prompt:
        as_typed = [[Key(_(_AS_TYPED))]] if scene.answers.get("words") else []
        # Their own location would send help to the wrong place.
        is_there = scene.answers.get("who") != "other"
        share = [[Key(_("Share my location"), "location")]] if is_there else []
        self._offer_what_they_wrote(scene)
        if scene.draft.get("matches") or "searching" in scene.draft:
            waiting = self._place.prompt(scene)
            exact = share if _from_the_map(scene) else []
            return replace(waiting, keys=[*(waiting.keys or []), *exact, *as_typed])
        stops = [Key(label) for label in _stops(scene)]
        return Prompt(keys=[*share, *([stops] if stops else []), *as_typed])

    def _offer_what_they_wrote(self, scene: StepContext) -> None:
        """Offer, once, the place that they named before they were asked. A cry is filed by now."""
        if scene.draft or scene.answers.get("words") or scene.answers.get("was_offered"):
            return
        if found := matches_in_message(scene.turn.db, drafts.written(scene.turn, scene.answers)):
            scene.answers["was_offered"] = True
            self._place.offer(scene, found)

    def read(self, scene: StepContext, said: Input) -> Any:
        typed, answers = fold(said.text), scene.answers
        for label, position in _stops(scene).items():
            if typed == fold(label):
                return place_answer(position)
        if said.media or said.phone:
            raise Refused(_("I need a place."))
        if said.position:
            _add_words(answers, said.venue)
            return self._place.read(scene, said)
        if answers.get("words") and (said.matches == [] or said.means(_AS_TYPED)):
            return None
        if answers_offer(scene, said):
            _take_back_place(answers)
            answer = self._place.read(scene, said)
            if (
                answer is not AGAIN
                and (label := match_of(answer).label)
                and not answers.get("words")
            ):
                _add_words(answers, label)
            return answer
        first, offered = typed.split()[:1], _from_the_map(scene)
        if scene.draft.get("matches") and first == [fold(_("No"))]:
            _take_back_place(answers)
            if not offered:
                return self._place.read(scene, said)
            offered = []
        elif not typed or (
            scene.draft.get("matches") and first == [fold(_("Yes"))] and not offered
        ):
            return self._place.read(scene, said)
        place = typed_place(scene.turn.db, said.text)
        _add_words(answers, place.words)
        if place.position:
            # It stands if they never confirm it, unless it is too far off to be believed.
            if not region_lookup.far_away_km(scene.turn.db, place.position):
                answers["place"] = place_answer(place.position, accuracy_m=place.accuracy_m)
            return self._place.read(scene, said)
        with suppress(Refused):  # words that cannot be looked up are a place all the same
            answer = self._place.read(scene, said)
            if (found := _from_the_map(scene)) and found[0].get("is_sure"):
                answers["place"] = found[0]  # as coordinates do, it stands if never confirmed
            return answer
        if offered:  # "third floor" adds to the address, and does not replace it
            scene.draft["matches"] = offered
            return AGAIN
        return None


def _from_the_map(scene: StepContext) -> list[Any]:
    """List the places on offer that were found by their names, and not given as coordinates."""
    return [each for each in scene.draft.get("matches", []) if each["label"]]


def _add_words(answers: Answers, words: str, key: str = "words") -> None:
    if (words := tidy(words)) not in (earlier := answers.get(key, "")):
        answers[key] = "; ".join(filter(None, (earlier, words)))


def _take_back_place(answers: Answers) -> None:
    """Forget a place that stood unconfirmed. The report may have been filed there meanwhile."""
    if place := answers.pop("place", None):
        answers["refused"] = place


def _stops(scene: StepContext) -> dict[str, Position]:
    """Offer as places the stop that the volunteer has just closed, and the next one."""
    assignment = tours.walked_by(scene.turn.db, scene.turn.actor)
    if assignment is None or scene.answers.get("who") == "other":
        return {}
    plan = tours.itinerary(scene.turn.db, assignment.id)
    near = (*plan.behind[-1:], *plan.ahead[:1])
    return {_("At stop {n}", n=visit.number): stop.position for visit, stop in near}
