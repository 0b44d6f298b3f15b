"""Getting a map from chat, as a download or a file: who may, how often, and one at a time."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, preferences, tasks
from core.authority import Actor
from core.geometry import Bounds
from core.incidents import current, region_lookup, roads
from core.maps import reach
from core.services import overpass
from storage.queues import tasks as queue

DOWNLOAD_MARGIN_KM = 1
REST = timedelta(minutes=1)  # after each request
MOST_MB_A_DAY = 1_000
MOST_STARTS = 2  # of one import, which a restart of Muster begins again
_LAST, _USED = "map_import", "overpass_use"


class MapNews(notices.Notice):
    """The one message that says how an import is going, and how it ended."""

    number: int
    words: str
    must_ask: bool = False  # whether to use a map of somewhere else
    has_failed: bool = False

    @property
    def key(self) -> str:
        return f"map:{self.number}"


@dataclass(frozen=True)
class Offer:
    """A download that a press would begin."""

    url: str
    box: Bounds

    @property
    def is_too_large(self) -> bool:
        return reach.size_km2(self.box) > overpass.LARGEST_KM2


def area(db: Session, *more: BaseGeometry) -> BaseGeometry | None:
    """Return the ground that a map should cover: the open or last incident's, and any more."""
    incident = current.find(db)
    regions = region_lookup.regions_of(db, incident.id) if incident else region_lookup.known(db)
    return region_lookup.rough_ground(regions, *more) if regions or more else None


def is_covered(db: Session, ground: BaseGeometry) -> bool:
    return reach.covers(roads.map_of(db), ground)


def offer(db: Session, ground: BaseGeometry) -> Offer:
    return Offer(server(db), reach.surroundings(ground, DOWNLOAD_MARGIN_KM))


def server(db: Session) -> str:
    return preferences.servers(db).get("overpass_url") or overpass.PUBLIC_URL


def may_download(db: Session, actor: Actor) -> bool:
    try:
        _require_downloader(db, actor)
    except authority.Forbidden:
        return False
    return True


def _require_downloader(db: Session, actor: Actor) -> None:
    """Only an owner may contact a server that no setting names."""
    is_named = preferences.servers(db).get("overpass_url")
    (authority.require_admin if is_named else authority.require_owner)(db, actor)


def is_under_way(db: Session) -> bool:
    return queue.holds(db, tasks.ImportMap.kind)


def download(db: Session, actor: Actor, box: Bounds, now: datetime) -> None:
    _require_downloader(db, actor)
    _require_idle(db)
    if Offer(server(db), box).is_too_large:
        raise Refused(too_large())
    used = preferences.get(db, _USED, {})
    if used and (wait := datetime.fromisoformat(used["rests_until"]) - now) > timedelta():
        minutes = -(-wait // timedelta(minutes=1))
        raise Refused(_("The map server needs a rest. Try again in {n} min.", n=minutes))
    if _mb_today(db, now) + overpass.LARGEST_MB > MOST_MB_A_DAY:
        raise Refused(_("That is all that the map server allows in a day. Try again tomorrow."))
    _begin(db, actor, now, _("Asking for the map…"), box=box, url=server(db))
    did = N_("asked {server} for a map")
    authority.record(db, actor, now, did, server=overpass.host(server(db)))


def too_large() -> str:
    return _(
        "The area is too large to download: the most is {n} km². Send me an .osm.pbf file of it.",
        n=overpass.LARGEST_KM2,
    )


def take_file(db: Session, actor: Actor, file_id: str, name: str, now: datetime) -> None:
    authority.require_admin(db, actor)
    _require_idle(db)
    _begin(db, actor, now, _("Reading {name}…", name=name), file_id=file_id, name=name)


def use_anyway(db: Session, actor: Actor, number: int, now: datetime) -> None:
    """Import the file that was held back as a map of somewhere else."""
    task = _held_back(db, actor, number)
    _queue(db, actor, task.model_copy(update={"anyway": True}), now, _("Reading the map…"))


def keep_the_old(db: Session, actor: Actor, number: int) -> None:
    _held_back(db, actor, number)
    preferences.put(db, _LAST, {"number": number})
    tell(db, actor, MapNews(number=number, words=_("The map stays as it was.")))


def hold_back(db: Session, task: tasks.ImportMap) -> None:
    preferences.put(db, _LAST, {"number": task.number, "held": task.model_dump(mode="json")})


def _held_back(db: Session, actor: Actor, number: int) -> tasks.ImportMap:
    authority.require_admin(db, actor)
    last = preferences.get(db, _LAST, {})
    if last.get("number") != number or "held" not in last:
        raise Refused(_("That map is no longer waiting. To use it, send it again."))
    return tasks.ImportMap.model_validate(last["held"])


def note_start(db: Session, actor: Actor) -> int:
    """Count a start of the import under way, and return how many it has had."""
    authority.require_admin(db, actor)
    last = preferences.get(db, _LAST, {})
    if (starts := int(last.get("starts", 0)) + 1) > MOST_STARTS:
        raise Refused(cut_off())
    preferences.put(db, _LAST, last | {"starts": starts})
    return starts


def cut_off() -> str:
    return _("The import was cut off twice, perhaps for lack of memory. Try a smaller area.")


def note_request(db: Session, size: int, asked_to_wait: float, now: datetime) -> None:
    """Note how many bytes a request took, and begin the rest that follows it."""
    rests_until = now + max(REST, timedelta(seconds=asked_to_wait))
    used = {"day": now.date().isoformat(), "mb": _mb_today(db, now) + size / 2**20}
    preferences.put(db, _USED, used | {"rests_until": rests_until.isoformat()})


def tell(db: Session, actor: Actor, news: MapNews) -> None:
    if actor.person_id:
        notices.send(db, actor.person_id, news)


def _mb_today(db: Session, now: datetime) -> float:
    used = preferences.get(db, _USED, {})
    return float(used["mb"]) if used.get("day") == now.date().isoformat() else 0


def _require_idle(db: Session) -> None:
    if is_under_way(db):
        raise Refused(_("I am getting a map already. Wait until that is done."))


def _begin(db: Session, actor: Actor, now: datetime, words: str, **source: object) -> None:
    number = preferences.get(db, _LAST, {}).get("number", 0) + 1
    _queue(db, actor, tasks.ImportMap.model_validate({"number": number, **source}), now, words)


def _queue(db: Session, actor: Actor, task: tasks.ImportMap, now: datetime, words: str) -> None:
    assert actor.person_id
    preferences.put(db, _LAST, {"number": task.number})
    tasks.add(db, actor.person_id, task, now)
    tell(db, actor, MapNews(number=task.number, words=words))
