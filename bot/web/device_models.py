"""What devices send and get. These are public, so a field is never renamed or removed."""

import hashlib
import json
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import (
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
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
    state: Annotated[Literal["normal", "alarm", "fault"] | None, BeforeValidator(_lower)] = Field(
        None,
        description="The device's own judgement. Only a device that is tied to a watch point may "
        "leave it out, and must then send a `value`. It counts as normal.",
        examples=["normal"],
    )
    measure: str = Field(
        "",
        max_length=40,
        description="Neighbours with the same measure are compared.",
        examples=["water level"],
    )
    value: float | None = Field(
        None,
        description="If the device is tied to a watch point, this joins the point's readings, "
        "and Muster compares it with the point's warning and danger levels.",
        examples=[1.4],
    )
    unit: str = Field(
        "",
        max_length=16,
        description="Lengths are converted to the watch point's unit. If empty, it is that unit.",
        examples=["m"],
    )
    at: AwareDatetime | None = Field(
        None, description="When it was taken, if not just now.", examples=[None]
    )

    @model_validator(mode="before")
    @classmethod
    def _says_something(cls, sent: Any) -> Any:
        if isinstance(sent, dict) and sent.get("state") is None and sent.get("value") is None:
            raise ValueError("send a state, or a value if the device is tied to a watch point")
        return sent

    @field_validator("at")
    @classmethod
    def _is_of_our_time(cls, at: datetime | None) -> datetime | None:
        if at and not 2000 <= at.year < 3000:
            raise ValueError("the device's clock is not set; leave the time out")
        return at


class Emergency(_Posted):
    """It is never refused for its form. Whatever cannot be read is added to its text."""

    text: str = Field("", examples=["Three people on floor 2"])
    people: int | None = Field(None, ge=0, le=MOST_PEOPLE, examples=[3])
    lat: float | None = Field(
        None, ge=-90, le=90, description="If not at the device.", examples=[None]
    )
    lon: float | None = Field(None, ge=-180, le=180, examples=[None])
    over: bool = Field(False, description="Ends the emergency that has this id.")


def read_emergency(body: bytes, now: datetime) -> tuple[Emergency, list[str]]:
    """Read whatever a device posted as an emergency. Also name what was not understood."""
    written = body.decode(errors="replace")
    try:
        parsed = json.loads(written, strict=False)
        # Half of a surrogate pair cannot be stored.
        fields = json.loads(json.dumps(parsed, ensure_ascii=False).encode(errors="replace"))
    except (ValueError, RecursionError):
        fields = None
    unread = set() if isinstance(fields, dict) else {"body"}
    fields = {"text": written} if unread else fields
    fields = {key: value for key, value in fields.items() if value is not None}
    try:
        Emergency.model_validate(fields)
    except ValidationError as error:
        unread |= {str(fault["loc"][0]) for fault in error.errors()}
    if len({"lat", "lon"} & (fields.keys() - unread)) == 1:
        unread |= {"lat", "lon"}
    kept = {key: value for key, value in fields.items() if key not in unread}
    if "id" in unread:
        # With none, a retry within the same ten minutes still counts once.
        known_by = fields.pop("id", "") or (written, now.timestamp() // 600)
        kept["id"] = hashlib.sha256(ascii(known_by).encode()).hexdigest()
    rest = [f"{key}: {value}" for key, value in fields.items() if key in unread]
    kept["text"] = "; ".join(filter(None, (str(kept.get("text", "")), *rest)))
    return Emergency.model_validate(kept), sorted(unread)


class Stored(BaseModel):
    new: bool = Field(description="False if it had been posted before.")


class Filed(Stored):
    reference: str = Field(description="What the coordinators call it.", examples=["R12"])
    unread: list[str] = Field([], description="Any fields that were missing or not understood.")


class Alert(BaseModel):
    id: str = Field(description="It stays the same through updates.")
    kind: Disaster
    severity: Severity
    event: str
    headline: str
    instruction: str
    sender: str
    starts: datetime
    expires: datetime = Field(
        description="When it ends. With `until_further_notice`, this is not its sender's time: "
        "it is when Muster would drop the alert if nothing renewed it, and it moves on each day."
    )
    until_further_notice: bool = Field(
        description="Its sender gave no end. It is in force for as long as it is listed here."
    )


class Alerts(BaseModel):
    alerts: list[Alert] = Field(description="The most severe first.")


class Refusal(BaseModel):
    detail: str = Field(description="What is wrong, and how to mend it.")
