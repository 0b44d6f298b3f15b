"""The regions that an alert names by code or by name, and those that it may mean."""

import re
from collections.abc import Iterator, Sequence

from storage.tables import Region, Threat
from storage.text import fold

# A code as agencies send it, folded, and the same code as maps have it.
_RESPELLED = (
    # Taiwan's Geocode_103: a special municipality, a district of one, a township, and villages.
    (r"(6[3-8])", r"\g<1>000"),
    (r"(6[3-8])0(\d\d)00(?: (\d{3}))?", r"\g<1>000\g<2>0\g<3>"),
    (r"((?:09|10)\d{5})(?: (\d{3}))?", r"\g<1>0\g<2>"),
    # A whole US county: its SAME code is its FIPS code after a zero.
    (r"0(\d{5})", r"\g<1>"),
)
_SHORTEST_PARENT = 4  # a shorter code begins too many others by chance
_CHINESE_NAME = re.compile(r"[\u3400-\u9fff]{2,}")


def named(threat: Threat, regions: Sequence[Region]) -> list[Region]:
    """List the regions that the alert's codes name, or in which an admin placed it."""
    if not (threat.codes or threat.region_ids):
        return []
    codes = set(_spellings(threat))
    return [
        region
        for region in regions
        if region.id in threat.region_ids or not codes.isdisjoint((_name(region), *region.codes))
    ]


def likely(threat: Threat, regions: Sequence[Region]) -> list[Region]:
    """Suggest regions that may contain the alert's area, as a county does a township.

    Only an admin can confirm one.
    """
    codes = set(_spellings(threat))

    def holds(region: Region) -> bool:
        # A township has its county's code too, so only a region's longest code is its own.
        own, name = max(region.codes, key=len, default=""), _name(region)
        if len(own) >= _SHORTEST_PARENT and any(code.startswith(own) for code in codes):
            return True
        whole = name if _CHINESE_NAME.fullmatch(name) else f" {name} "
        return bool(name) and any(whole in f" {code} " for code in codes)

    return list(filter(holds, regions))


def _spellings(threat: Threat) -> Iterator[str]:
    for code in threat.codes:
        yield code
        yield code.replace("臺", "台")
        for pattern, respelled in _RESPELLED if code[:1].isdigit() else ():
            if found := re.fullmatch(pattern, code):
                yield found.expand(respelled)


def _name(region: Region) -> str:
    # Taiwan writes its own name both ways.
    return fold(region.name).replace("臺", "台")
