"""The questions that reading a file may raise, and the admin's answers to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from config.errors import Refused
from storage.values import Danger


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class Axes(StrEnum):
    AS_WRITTEN = "as-written"
    SWAPPED = "swapped"


class Topic(StrEnum):
    DATES = "dates"
    AXES = "axes"
    SHEET = "sheet"  # or a layer of geodata
    COUNTRY = "country"
    COLUMN = "column"
    CONTENT = "content"  # what the file holds
    NEED = "need"  # what all its households need


@dataclass(frozen=True)
class Question:
    topic: Topic
    options: dict[str, str]  # each answer's label
    field: str = ""  # whose column is asked for


class Doubt(Refused):
    """A refusal to guess. Reading can go on once its question is answered."""

    def __init__(self, message: str, question: Question) -> None:
        super().__init__(message)
        self.question = question

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.question)


@dataclass(frozen=True)
class Choices:
    dates: DateOrder | None = None
    axes: Axes | None = None
    sheet: str | None = None
    country: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # headings by field; "" for none
    danger: Danger = Danger.NO_ENTRY
    zone_name: str = ""  # for those that the file does not name
    need: str = ""  # the name of a kind of need that every row has
    # The next two are what Muster knows, and are not asked for.
    remembered: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # columns, by layout
    likely_countries: tuple[str, ...] = ()

    def answered(self, topic: Topic, answer: str, of_field: str = "") -> "Choices":
        """Return these choices with one more answer. Raises ValueError if it is not valid."""
        match topic:
            case Topic.DATES:
                return replace(self, dates=DateOrder(answer))
            case Topic.AXES:
                return replace(self, axes=Axes(answer))
            case Topic.SHEET:
                return replace(self, sheet=answer)
            case Topic.COUNTRY:
                return replace(self, country=answer)
            case Topic.NEED:
                return replace(self, need=answer)
            case Topic.CONTENT:
                raise ValueError(topic)  # it is kept with the file, and is no choice of a reader
            case Topic.COLUMN:
                # The chosen column no longer holds any other field.
                pairs = self.columns.items()
                others = {k: v for k, v in pairs if k != of_field and (not v or v != answer)}
                return replace(self, columns={**others, of_field: answer})
