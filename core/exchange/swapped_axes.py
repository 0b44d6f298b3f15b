"""Noticing that a file has latitude and longitude the wrong way round, or is far away."""

from collections.abc import Mapping, Sequence

import numpy as np
from sqlmodel import Session

from config.language import N_, _
from core.exchange.import_summary import ImportSummary
from core.geometry import Points
from core.incidents import current, region_lookup
from storage.formats import places
from storage.formats.choices import Axes
from storage.tables import Region
from storage.values import Position

SAMPLE = 30
FAR_AWAY = N_("Far from the area: {rows}. Is a minus sign missing?")


def check(regions: Sequence[Region], stray: Points, total: int, told: Axes | None) -> list[bool]:
    """Raise a doubt if a file's axes seem swapped, unless the admin has `told` us their order.

    Returns, for each place in no region, whether swapping would put it in one.
    """
    turned = Points(np.clip(stray.lon, -90, 90), stray.lat)
    fits = [home is not None for home in region_lookup.Atlas(regions).locate(turned)]
    if told is None and 2 * sum(fits) > total:
        raise places.swapped(_("Most of it lies in no region, but would the other way round."))
    # With no region to go by.
    if told is None and not regions and 2 * len(stray) > total:
        sample = [stray.at(n) for n in range(0, len(stray), len(stray) // SAMPLE + 1)]
        misplaced = [at for at in sample if abs(at.lon) <= 90 and not _is_peopled(at)]
        if 2 * sum(_is_peopled(Position(at.lon, at.lat)) for at in misplaced) > len(sample):
            raise places.swapped(_("As written, it lies at sea or near a pole."))
    return fits


def check_rows(
    db: Session, tally: ImportSummary, rows: Mapping[int, Position], told: Axes | None
) -> None:
    """As `check`, for a file that needs no incident. It also remarks on rows that are far away."""
    incident = current.find(db)
    regions = region_lookup.regions_of(db, incident.id) if incident else ()
    every = Points.of(rows.values())
    homes = region_lookup.Atlas(regions).locate(every)
    if stray := [n for n, home in enumerate(homes) if home is None]:
        check(regions, every[stray], len(every), told)
        tally.note(FAR_AWAY, far_rows(regions, rows))


def far_rows(regions: Sequence[Region], rows: Mapping[int, Position | None]) -> list[int]:
    """List the rows whose place is so far from every region that it suggests a mistake."""
    placed = {number: at for number, at in rows.items() if at}
    away = region_lookup.km_beyond(regions, Points.of(placed.values()))
    return [number for number, km in zip(placed, away, strict=True) if km > region_lookup.FAR_KM]


def _is_peopled(at: Position) -> bool:
    return -60 < at.lat < 80 and not current.time_zone_at(at).startswith("Etc/")
