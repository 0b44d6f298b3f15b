"""Reading a form that was sent, and noting what is wrong with each of its fields."""

import re
import secrets
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

from fastapi import Depends, Request
from sqlmodel import Session
from starlette.datastructures import FormData

from bot.text import terms
from bot.text.typed_places import doubt_if_far, matches_for, searched_map, typed_place
from config.language import _
from storage.formats.coordinates import TypedPlace, read_place
from storage.formats.phones_in_text import SHORTEST_PHONE, find_phones, phone_number
from storage.formats.quantities import read_quantity
from storage.text import tidy
from storage.values import Position

LONGEST_PLACE = 2_000  # a map link may be long
LONGEST_SEARCH = 200


class Form:
    choices: Sequence[tuple[str, str]] = ()  # the places that the console's place field may mean

    def __init__(self, data: FormData | None = None) -> None:
        self.data, self.faults = data or FormData(), dict[str, str]()
        self.photo = b""
        self.matches: dict[str, str] = {}  # for the field `match`: each value, and its label
        self.doubted, sent = self["doubted"], self["secret"]
        self.secret = sent if re.fullmatch("[0-9a-f]{24}", sent) else secrets.token_hex(12)

    def __getitem__(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def all(self, name: str) -> list[str]:
        return [each.replace("\0", "") for each in self.data.getlist(name) if isinstance(each, str)]

    def fill(self, **stored: object) -> "Form":
        """Give each field that was not sent its stored value, for a form that changes something."""
        unsent = [(k, "" if v is None else str(v)) for k, v in stored.items() if k not in self.data]
        self.data = FormData([*self.data.multi_items(), *unsent])
        return self

    def lines(self, name: str, longest: int, needed: str | None = None) -> str:
        """As `words`, but keeping the breaks between lines."""
        self.words(name, longest, needed)
        return "\n".join(map(tidy, self[name].splitlines())).strip()

    def whole(self, name: str, least: int, most: int) -> int:
        given = read_quantity(self[name].strip()[:30], {}, whole=True)
        if given is None or given % 1 or not least <= given <= most:
            self.faults[name] = _("Please send a whole number from {a} to {b}.", a=least, b=most)
            return least
        return int(given)

    def words(self, name: str, longest: int, needed: str | None = None) -> str:
        if len(text := tidy(self[name])) > longest:
            self.faults[name] = _("That is too long. Keep it to {n:,} characters.", n=longest)
        elif needed and not text:
            self.faults[name] = needed
        return text

    def text(self, name: str, longest: int, needed: str | None = None) -> str:
        """As `words`, but keeping the lines."""
        self.words(name, longest, needed)
        return "\n".join(map(tidy, self[name].strip().splitlines()))

    def one_of(self, name: str, options: Iterable[Any], needed: str) -> Any:
        chosen = next((each for each in options if str(each) == self[name]), None)
        if chosen is None:
            self.faults[name] = needed
        return chosen

    def phone(self, name: str) -> str | None:
        """Return the number in a field, or the first of several."""
        typed = tidy(self[name])[:200]
        number = phone_number(typed, SHORTEST_PHONE) or next(iter(find_phones(typed)), None)
        if typed and number is None:
            self.faults[name] = _("That is not a phone number. Use digits, with + if you like.")
        return number

    def place(self, db: Session, name: str) -> TypedPlace:
        return typed_place(db, self[name][:LONGEST_PLACE])

    @property
    def fix(self) -> TypedPlace:
        """Return the position and accuracy that "Use my location" added, if it was pressed."""
        return _point(self["fix"])

    @property
    def match(self) -> TypedPlace:
        """Return the place that was chosen among the matches or on the map, with its name."""
        return _point(self["match"])

    def chosen(self, typed: TypedPlace) -> TypedPlace:
        """Return the typed coordinates, unless they are only the phone's, or else the match."""
        return typed if typed.position not in (None, self.fix.position) else self.match

    def search(self, db: Session) -> TypedPlace:
        """Look the typed place up on the map. Keeps the matches, and returns one that is sure."""
        found = [e for e in matches_for(db, self["place"][:LONGEST_SEARCH]) if e.label]
        self.matches = {f"{e.position} ±{e.accuracy_m or ''}|{e.label}": e.label for e in found}
        return _point(next(iter(self.matches)) if found and found[0].is_sure else "")

    def why_not_found(self, db: Session, typed: TypedPlace) -> str:
        if typed.problem:
            return _("That place cannot be used: {fault}.", fault=typed.problem)
        if not tidy(self["place"]):
            return _("Say where you are.")
        if searched_map(db):
            return _("That is not on our map. Try a street, a corner or a landmark near it.")
        return _("Addresses cannot be looked up here. Give coordinates or a map link.")

    def doubt(
        self, db: Session, name: str, position: Position | None, km_moved: float | None = None
    ) -> None:
        """Ask for confirmation of a place far from every region. Sending it again confirms it.

        `km_moved` is given for a long move, which is queried even where there are no regions.
        """
        if position is None or self["doubted"] == str(position):
            return
        question = doubt_if_far(db, position)
        if km_moved and not question:
            question = _("That is {far} from where it is now.", far=terms.distance(km_moved))
        if question:
            self.doubted = str(position)
            self.faults[name] = f"{question} {_('If it is right, send it again.')}"


def _point(value: str) -> TypedPlace:
    """Read a field that the page filled in, such as "41.98, -91.67 ±20|12 Oak Street"."""
    place, _bar, label = value[:300].partition("|")
    point, _mark, metres = place[:100].partition(" ±")
    position = read_place(point).position
    is_known = position and re.fullmatch("[0-9]{1,8}", metres)
    return TypedPlace(tidy(label), position, accuracy_m=int(metres) if is_known else None)


async def read_form(request: Request) -> Form:
    return Form(await request.form(max_files=0, max_fields=200))


Sent = Annotated[Form, Depends(read_form)]
