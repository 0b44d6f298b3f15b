"""The API for sensors and buildings."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlmodel import Session

from bot.web import device_models as models
from bot.web import guard
from bot.web.limits import RateLimit
from config.language import speaking
from core import transactions
from core.alerts import threats
from core.clock import Now
from core.sensing import devices
from storage.db import Database
from storage.formats import measurements
from storage.tables import Device, WatchPoint
from storage.values import Condition, Position

# For each device and each route. Emergencies have no limit.
MOST_A_MINUTE = 120

DESCRIPTION = """\
Sensors and buildings post readings and emergencies, and fetch the alerts and warnings over them.
An admin gets each device its key, in chat (More, Settings, Sensors) or with `muster device add`.

```sh
curl http://127.0.0.1:8080/api/v1/emergencies -H "Authorization: Bearer $KEY" \\
     -d '{"id": "1", "text": "Three people on floor 2", "people": 3}'
```

Use this page's own address there. Send a request again, with the same `id`, until it is
answered with 200 or 201.
"""

_bearer = HTTPBearer(auto_error=False, scheme_name="Device key")
Key = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]

_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": models.Refusal, "description": why}
    for status, why in {
        401: "The key is missing, wrong or revoked",
        422: "The request is malformed",
        503: "Muster is busy: send it again",
    }.items()
}
_LIMITS: dict[int | str, dict[str, Any]] = {
    413: {"model": models.Refusal, "description": "The request is over 64 kB"},
    429: {"model": models.Refusal, "description": f"Over {MOST_A_MINUTE} requests in a minute"},
}
_EMERGENCY = {"application/json": {"schema": models.Emergency.model_json_schema()}}


def routes(database: Database, now: Now) -> APIRouter:
    router = APIRouter(prefix="/api/v1", tags=["Devices"], responses=_REFUSALS)
    limit = RateLimit(MOST_A_MINUTE)

    def admit(key: Key, route: str) -> None:
        """Before any write, so that a stranger never waits for the database, or makes it wait."""
        with database.read() as db:
            limit.admit((_device(db, key).id, route), now())

    @router.post(
        "/readings",
        status_code=201,
        responses={200: {"model": models.Stored, "description": "Posted before"}, **_LIMITS},
    )
    def post_a_reading(reading: models.Reading, key: Key, response: Response) -> models.Stored:
        """A sensor that reports on time, and agrees with its neighbours, saves a visit."""
        admit(key, "readings")
        measured = reading.measure, reading.value, reading.unit
        with transactions.write(database, now) as db:
            device = _device(db, key)
            sample = devices.Sample(reading.id, reading.at, _state(db, device, reading), *measured)
            is_new = devices.store_reading(db, device, sample, now())
        response.status_code = 201 if is_new else 200
        return models.Stored(new=is_new)

    @router.post(
        "/emergencies",
        status_code=201,
        responses={200: {"model": models.Filed, "description": "Posted before"}},
        response_model_exclude_defaults=True,
        openapi_extra={"requestBody": {"required": True, "content": _EMERGENCY}},
    )
    def post_an_emergency(
        body: Annotated[bytes, Depends(guard.read_unlimited)], key: Key, response: Response
    ) -> models.Filed:
        """It reaches the coordinators at once. Other words under the same `id` are added to it."""
        with database.read() as db:
            _device(db, key)
        emergency, unread = models.read_emergency(body, now())
        lat, lon = emergency.lat, emergency.lon
        # A receiver with no fix gives 0, 0.
        place = Position(lat, lon) if lat is not None and lon is not None and (lat or lon) else None
        cry = devices.Emergency(
            emergency.id, emergency.text, emergency.people, place, emergency.over
        )
        with transactions.write(database, now) as db:
            report, is_new = devices.raise_emergency(db, _device(db, key), cry, now())
        response.status_code = 201 if is_new else 200
        return models.Filed(new=is_new, reference=report.reference, unread=unread)

    @router.get("/alerts", responses=_LIMITS)
    def get_the_alerts_that_cover_it(
        key: Key, language: Annotated[str, Query(max_length=35)] = "en"
    ) -> models.Alerts:
        """Agencies' alerts and admins' warnings that are in force now. Never a test or a drill."""
        admit(key, "alerts")
        with database.read() as db:
            found = threats.over(db, _device(db, key).position, now())
        real = [each for each in found if each.alert.public and not each.threat.drill]
        with speaking(language):
            return models.Alerts(alerts=[_shown(each, language) for each in real])

    return router


def _device(db: Session, key: Key) -> Device:
    if key and (device := devices.with_key(db, key.credentials)):
        return device
    why = "That key is wrong or revoked." if key else "Send the header Authorization: Bearer KEY."
    raise HTTPException(401, why, {"WWW-Authenticate": "Bearer"})


def _state(db: Session, device: Device, reading: models.Reading) -> Condition:
    """Return a reading's state. With none it is normal, but only if Muster can judge its value."""
    if reading.state:
        return Condition(reading.state)
    point = db.get(WatchPoint, device.point_id) if device.point_id else None
    if point is None or point.scale or reading.value is None:
        raise HTTPException(422, "state: Field required, as the device is tied to no watch point.")
    value = measurements.convert(reading.value, reading.unit, point.unit)
    if value is None or abs(value) > measurements.LARGEST:
        raise HTTPException(422, f"value: Its watch point needs a value in {point.unit}.")
    return Condition.NORMAL


def _shown(located: threats.Located, language: str) -> models.Alert:
    threat, words = located.threat, threats.words(located.threat, language)
    return models.Alert(
        id=located.alert.thread,
        kind=threat.kind,
        severity=threat.severity,
        event=words["event"],
        headline=words["headline"],
        instruction=words["instruction"],
        sender=words["sender"] or located.alert.sender,
        starts=threat.starts_at,
        expires=threat.ends_at,
        until_further_notice=threat.ask_at is not None,
    )
