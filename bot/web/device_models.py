"""What devices send and get. These are public, so a field is never renamed or removed."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from core.reports.additions import MOST_PEOPLE
from storage.values import Disaster, Severity


def _lower(word: Any) -> Any:
    return word.strip().lower() if isinstance(word, str) else word


class _Posted(BaseModel):
    # A misspelt "state" must not pass for a calm reading.
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, str_strip_whitespace=True
    )

    id: str = Field(
        min_length=1,
        max_length=100,
        pattern=r"^[^\x00-\x1f]+$",
        description="The device's own name for it. Sending it again counts once.",
        examples=["17"],
    )


class Reading(_Posted):
    state: Annotated[Literal["normal", "alarm", "fault"], BeforeValidator(_lower)] = Field(
        description="The device's own judgement. Muster knows no thresholds."
    )
    measure: str = Field(
        "",
        max_length=40,
        description="Neighbours with the same measure are compared.",
        examples=["water level"],
    )
    value: float | None = Field(None, examples=[1.4])
    unit: str = Field("", max_length=16, examples=["m"])
    at: AwareDatetime | None = Field(
        None, description="When it was taken, if not just now.", examples=[None]
    )

    @field_validator("at")
    @classmethod
    def _is_of_our_time(cls, at: datetime | None) -> datetime | None:
        if at and not 2000 <= at.year < 3000:
            raise ValueError("the device's clock is not set; leave the time out")
        return at


class Emergency(_Posted):
    text: str = Field("", max_length=1_000, examples=["Three people on floor 2"])
    people: int | None = Field(None, ge=0, le=MOST_PEOPLE, examples=[3])
    lat: float | None = Field(
        None, ge=-90, le=90, description="If not at the device.", examples=[None]
    )
    lon: float | None = Field(None, ge=-180, le=180, examples=[None])
    over: bool = Field(False, description="Ends the emergency that has this id.")

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon, or neither")
        return self


class Stored(BaseModel):
    new: bool = Field(description="False if it had been posted before.")


class Filed(Stored):
    reference: str = Field(description="What the coordinators call it.", examples=["R12"])


class Alert(BaseModel):
    id: str = Field(description="It stays the same through updates.")
    kind: Disaster
    severity: Severity
    event: str
    headline: str
    instruction: str
    sender: str
    starts: datetime
    expires: datetime


class Alerts(BaseModel):
    alerts: list[Alert] = Field(description="The most severe first.")


class Refusal(BaseModel):
    detail: str = Field(description="What is wrong, and how to mend it.")
