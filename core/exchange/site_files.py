"""Sites from a file, and to one. A row updates the site of its name and place, or adds one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter
from sqlmodel import Session, select

from config.errors import Refused
from config.language import N_, _
from core import geometry
from core.authority import Actor
from core.exchange import addresses, batches, swapped_axes
from core.exchange.import_summary import ImportSummary
from core.incidents import current
from core.sites import conditions, directory, evacuees
from core.sites.directory import Details
from storage.db import Database
from storage.formats.exporting import EXPORT_MASK, Listing
from storage.formats.phones_in_text import mask_phones
from storage.formats.sites import SiteFile, SiteRow
from storage.tables import Import
from storage.tables.sites import Keeper, Site, SiteKind, SiteState
from storage.text import fold
from storage.values import Content, Position

_SAME_PLACE_KM = 0.001  # a spreadsheet or a map may round what Muster exported


@dataclass(frozen=True)
class News:
    """What was last said of a site, under the names of its columns."""

    state: SiteState = SiteState.OPEN
    state_at: datetime | None = None
    occupancy: int | None = None
    counted_at: datetime | None = None
    lacks: str = ""
    lacks_at: datetime | None = None
    sheet_said: list[Any] = field(default_factory=list)


Whole = tuple[Details, News]
_WHOLE = TypeAdapter(Whole)


@dataclass(frozen=True)
class Plan:
    tally: ImportSummary
    new: dict[int, Whole]  # by row
    changes: dict[int, tuple[int, Whole, Whole]]  # by row: the site's id, before and after
    at: datetime


def plan(db: Session, file: SiteFile, now: datetime) -> Plan:
    made, since = (
        Plan(ImportSummary(Content.SITES), {}, {}, now),
        conditions.believed_since(db, now),
    )
    known, rows_named = defaultdict(list), defaultdict(list)
    for each in directory.listed(db):
        known[fold(each.name)].append(each)
    on_map = addresses.on_map(db, (row.address for row in file.rows if not row.position))
    rows = [_placed(row, known[fold(row.name)], on_map) for row in file.rows]
    for row in rows:
        rows_named[fold(row.name)].append(row)
    for row in rows:
        try:
            site = _site_of(row, known[fold(row.name)], rows_named[fold(row.name)])
            details = directory.checked(_details(row, site))
            whole = details, _news(row, details, site, since, now)
        except Refused as fault:
            why = str(fault).rstrip(".。")
            made.tally.faults.append(_("Row {row}: {fault}.", row=row.number, fault=why))
            continue
        if site is None:
            made.new[row.number] = whole
        elif whole != _whole(site):
            made.changes[row.number] = site.id, _whole(site), whole
        else:
            made.tally.known.append(row.number)
    directory.require_room(db, len(made.new))
    made.tally.new, made.tally.changed = list(made.new), list(made.changes)
    by_address = [row.number for row in file.rows if not row.position and row.number in made.new]
    made.tally.note(addresses.PLACED, by_address)
    _remark(db, file, made, since)
    return made


def load(
    database: Database, actor: Actor, made: Plan, record: Import, publish: batches.Publish
) -> ImportSummary:
    tally = replace(made.tally, new=[], changed=[])
    record.undo = {"changes": []}

    def add(number: int, whole: Whole, db: Session) -> None:
        details, at = whole[0], whole[0].position
        # Someone else may have imported it since the plan was made.
        twin = select(Site.id).filter_by(name=details.name, kind=details.kind, removed=False)
        if db.exec(twin.filter_by(lat=at.lat, lon=at.lon)).first():
            tally.known.append(number)
            return
        _store(db, site := directory.create(db, details), whole)
        tally.new.append(number)
        record.undo["changes"].append([site.id, None, _dumped(whole)])

    def change(number: int, site_id: int, before: Whole, after: Whole, db: Session) -> None:
        site = db.get_one(Site, site_id)
        if site.removed or _whole(site) != before:  # which is newer than the file
            tally.known.append(number)
            return
        if after[1].state is not SiteState.OPEN and site.state is SiteState.OPEN:
            evacuees.redirect(db, site, made.at)
        _store(db, site, after)
        tally.changed.append(number)
        record.undo["changes"].append([site_id, _dumped(before), _dumped(after)])

    steps: list[batches.Step] = [partial(change, n, *each) for n, each in made.changes.items()]
    steps += [partial(add, n, whole) for n, whole in made.new.items()]
    batches.write(database, actor, record, tally, steps, publish)
    return tally


def undo(db: Session, record: Import) -> int:
    """Undo an import of sites. Returns how many stay, since they have a keeper or have changed."""
    standing, kept = {each.id: each for each in directory.listed(db)}, 0
    with_keepers = set(db.exec(select(Keeper.site_id)))
    for site_id, before, after in record.undo["changes"]:
        if (site := standing.get(site_id)) is None:
            continue
        if _whole(site) != _WHOLE.validate_python(after) or (
            site_id in with_keepers and not before
        ):
            kept += 1
        elif before:
            _store(db, site, _WHOLE.validate_python(before))
        else:
            directory.discard(site)
    directory.note_change(db)
    return kept


def listing(db: Session, personal: bool) -> Listing:
    """List the sites. Contacts and private sites are included only if `personal`."""

    def row(site: Site) -> dict[str, object]:
        def local(at: datetime | None) -> datetime | None:
            return at and conditions.local_time(site, at).replace(microsecond=0)

        texts = {name: getattr(site, name) for name in ("address", "offers", "lacks")}
        return {
            **{name: getattr(site, name) for name in ("name", "hours", "capacity", "occupancy")},
            **{name: each if personal else _masked(each) for name, each in texts.items()},
            **{"latitude": site.lat, "longitude": site.lon, "kind": site.kind.value},
            "status": site.state.value if site.state_at else "unconfirmed",
            **{"updated": local(site.state_at), "counted_at": local(site.counted_at)},
            **{"contact": site.contact, "private": "yes" if site.private else "no"},
        }

    header = "name latitude longitude kind status updated capacity occupancy counted_at hours "
    header += "address offers lacks" + " contact private" * personal
    shown = (each for each in directory.listed(db) if personal or not each.private)
    return Listing.of("Sites", header, map(row, shown), ("name", "kind"))


def _placed(row: SiteRow, namesakes: Sequence[Site], on_map: dict[str, Position]) -> SiteRow:
    """Give a row the position of its address. A site that is known stays where it was put."""
    if row.position or not row.address:
        return row
    same = (each.position for each in namesakes if each.address == row.address)
    return replace(row, position=next(same, None) if namesakes else on_map.get(row.address))


def _site_of(row: SiteRow, namesakes: Sequence[Site], alike: Sequence[SiteRow]) -> Site | None:
    """Find the site that a row is about. `alike` has every row with its name."""
    for other in alike:
        if other.number < row.number and _may_be_same(row, other):
            raise Refused(_("row {row} has the same name", row=other.number))
    found = [each for each in namesakes if _may_be_same(row, each)]
    if len(found) > 1:
        raise Refused(_("several sites have that name, so give its kind and its place"))
    return found[0] if found else None


def _may_be_same(row: SiteRow, other: SiteRow | Site) -> bool:
    if row.kind and other.kind and row.kind is not other.kind:
        return False
    here, there = row.position, other.position
    return not (here and there) or geometry.km(here, there) < directory.SAME_WITHIN_KM


def _details(row: SiteRow, site: Site | None) -> Details:
    """Lay a row over its site, or over the defaults. An empty cell changes nothing."""
    if site:
        old = directory.details_of(site)
    elif row.position:
        old = Details(row.name, row.kind or row.likely_kind or SiteKind.SHELTER, row.position)
    else:
        raise addresses.no_position(row.address)
    has_moved = row.position and geometry.km(row.position, old.position) > _SAME_PLACE_KM
    return replace(
        old,
        name=row.name,
        position=row.position if row.position and has_moved else old.position,
        capacity=row.capacity or old.capacity,
        address=_text(row.address, old.address),
        hours=row.hours or old.hours,
        spans=old.spans if row.hours in ("", old.hours) else row.spans or [],
        contact=row.contact or old.contact,
        offers=_text(row.offers, old.offers),
        private=old.private if row.private is None else row.private,
    )


def _news(
    row: SiteRow, details: Details, site: Site | None, since: datetime, now: datetime
) -> News:
    """Take from a row what is newer than what is known. An old sheet must not reopen a site."""

    def when(moment: datetime) -> datetime:
        zone = moment.tzinfo or ZoneInfo(current.time_zone_at(details.position))
        return min(now, moment.replace(tzinfo=zone).astimezone(UTC))

    old = news = _whole(site)[1] if site else News()
    at = when(row.updated) if row.updated else now
    counted_at = when(row.counted) if row.counted else at
    said = [row.state and row.state.value, row.occupancy, directory.checked_text(row.lacks)]
    # With no time of its own, a cell is news only if the last sheet said something else.
    is_fresh = [
        bool(row.updated) or new != before
        for new, before in zip(said, old.sheet_said or [None, None, ""], strict=True)
    ]
    if row.occupancy is not None:
        directory.check_number(row.occupancy)
        if is_fresh[1] and _is_later(row, counted_at, old.counted_at):
            news = replace(news, occupancy=row.occupancy, counted_at=counted_at)
    is_other = _text(row.lacks, old.lacks) != old.lacks
    if is_other and is_fresh[2] and _is_later(row, at, old.lacks_at):
        news = replace(news, lacks=row.lacks, lacks_at=at)
    if row.state and is_fresh[0] and _is_later(row, at, old.state_at):
        news = replace(news, state=row.state, state_at=at)
    elif site is None and not row.state_is_unclear:
        news = replace(news, state_at=at)
    if news.state_at != old.state_at and not conditions.is_believed(news.counted_at, since):
        news = replace(news, occupancy=None, counted_at=None) if site else news
    is_full = details.capacity and (news.occupancy or 0) >= details.capacity
    if is_full and news.state is SiteState.OPEN:
        news = replace(news, state=SiteState.FULL)
    return news if site and news == old else replace(news, sheet_said=said)


def _is_later(row: SiteRow, at: datetime, known: datetime | None) -> bool:
    return known is None or row.updated is None or at > known


def _remark(db: Session, file: SiteFile, made: Plan, since: datetime) -> None:
    """Say what was assumed, and what looks wrong."""
    tally, used = made.tally, made.new | {n: each[2] for n, each in made.changes.items()}
    rows = [each for each in file.rows if each.number in used]
    new = [each for each in rows if each.number in made.new]
    swapped_axes.check_rows(db, tally, {n: each[0].position for n, each in used.items()}, file.axes)
    tally.note(
        N_("No kind of site is named, so these are shelters: {rows}."),
        [each.number for each in new if not (each.kind or each.likely_kind)],
    )
    tally.note(
        N_("The kind of site is guessed from the name: {rows}."),
        [e.number for e in new if not e.kind and e.likely_kind not in (None, SiteKind.SHELTER)],
    )
    tally.note(
        N_("No status is given, so these count as open, and people are sent there: {rows}."),
        [e.number for e in new if not (e.state or e.state_is_unclear or e.updated or e.private)],
    )
    tally.note(
        N_("The status is old or unclear, so nobody is sent until it is confirmed: {rows}."),
        [n for n, each in used.items() if not conditions.is_believed(each[1].state_at, since)],
    )
    tally.note(
        N_("This opens sites that are full or closed now: {rows}."),
        [
            n
            for n, (_id, before, after) in made.changes.items()
            if after[1].state is SiteState.OPEN and before[1].state is not SiteState.OPEN
        ],
    )
    tally.note(
        N_("The hours cannot be read, so they are only shown, at any time of day: {rows}."),
        [each.number for each in rows if each.spans is None],
    )
    tally.note(
        N_("Anyone who is sent to a site sees its contact: {rows}."),
        [each.number for each in new if each.contact and not each.private],
    )


def _text(new: str, old: str) -> str:
    return old if new in ("", _masked(old)) else new


def _masked(text: str) -> str:
    return mask_phones(text, EXPORT_MASK)


def _whole(site: Site) -> Whole:
    news = News(**{name: getattr(site, name) for name in News.__dataclass_fields__})
    return directory.details_of(site), news


def _store(db: Session, site: Site, whole: Whole) -> None:
    for name, value in vars(whole[1]).items():
        setattr(site, name, value)
    directory.apply(site, whole[0])
    directory.note_change(db)


def _dumped(whole: Whole) -> Any:
    return _WHOLE.dump_python(whole, mode="json")
