"""Downloading an area's map from an Overpass server, within the rules of the public one.

Those rules: name the program, send one request at a time, wait at least 30 s after a refusal, and
take under 1 GB a day. `core.incidents.map_imports` keeps the last three.
"""

import asyncio
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from config.errors import Refused
from config.language import _
from core.geometry import Bounds
from core.maps import features
from core.services import download, pace

PUBLIC_URL = "https://overpass-api.de/api/interpreter"
LARGEST_KM2 = 650
LARGEST_MB = 200
# The server's own defaults. A request that asks for more is turned away sooner when it is busy.
_QUERY_SECONDS, _QUERY_BYTES = 180, 512 << 20
_WHOLE_SECONDS = 30 * 60
_SILENT_SECONDS = _QUERY_SECONDS + 60
# A relation comes with all its members, so great lakes and the borders of provinces are left out.
_MOST_MEMBERS = 500
_LOCAL_LEVELS = "^([7-9]|1[0-2])$"


class Busy(Refused):
    """The server has turned the request away, and may have said for how many seconds."""

    def __init__(self, why: str, seconds: float = 0) -> None:
        super().__init__(why)
        self.seconds = seconds


def host(url: str) -> str:
    return urlsplit(url).hostname or ""


def query(box: Bounds) -> str:
    """Write the request for all that a map uses in a box, with whole ways, sorted for osmium."""
    west, south, east, north = box
    small = f"(if:count_members()<{_MOST_MEMBERS})"
    border = f'["boundary"="administrative"]["admin_level"~"{_LOCAL_LEVELS}"]["name"]'
    drawn = [
        *(f"way{each};" for each in _filters(features.LINE_TAGS)),
        *(f"way{each};rel{each}{small};" for each in (*_filters(features.AREA_TAGS), border)),
        *(
            f"node{each};way{each};rel{each}{small};"
            for each in (
                *(f'{e}["name"]' for e in _filters(features.NAMED_TAGS)),
                '["addr:housenumber"]',
            )
        ),
        'way["route"="ferry"];',
    ]
    return "\n".join(
        [
            f"[out:xml][timeout:{_QUERY_SECONDS}][maxsize:{_QUERY_BYTES}]"
            f"[bbox:{south:.2f},{west:.2f},{north:.2f},{east:.2f}];",
            "(",
            *drawn,
            ");",
            # These last relations only tell about things that are there already.
            '(._;>;rel["type"~"^(restriction|associatedStreet|street)$"];);',
            "out body;",
        ]
    )


def _filters(tags: features.Wanted) -> Iterator[str]:
    for key, values in tags:
        yield f'["{key}"~"^({"|".join(values)})$"]' if values else f'["{key}"]'


def fetch(url: str, box: Bounds, file: Path, contact: str, progress: Callable[[int], None]) -> None:
    """Ask once for a box, and stream the answer to a file. `progress` is told the bytes so far."""
    try:
        asyncio.run(_fetch(url, box, file, contact, progress))
    except download.TooLarge:
        raise Refused(_("The map is over {n} MB, too much to download.", n=LARGEST_MB)) from None
    except (download.Unreachable, download.Untrusted):
        raise Refused(_("I cannot reach {server}, or cannot trust it.", server=host(url))) from None
    except download.Failed:
        raise Refused(_("The download from {server} broke off.", server=host(url))) from None


async def _fetch(
    url: str, box: Bounds, file: Path, contact: str, progress: Callable[[int], None]
) -> None:
    agent = f"{download.AGENT} (+{contact})" if contact else download.AGENT
    headers = {"User-Agent": agent, "Accept-Encoding": "gzip"}
    async with (
        download.time_limit(_WHOLE_SECONDS),
        download.new_client() as client,
        client.stream(
            "POST", url, data={"data": query(box)}, headers=headers, timeout=_SILENT_SECONDS
        ) as response,
    ):
        _check(response, host(url))
        with file.open("wb") as out:
            # Kept packed, as it came: osmium reads it so.
            async for chunk in response.aiter_raw():
                out.write(chunk)
                progress(out.tell())
                if out.tell() > LARGEST_MB << 20:
                    raise download.TooLarge


def _check(response: httpx.Response, server: str) -> None:
    if response.status_code in (429, 503, 504):
        why = _("{server} is too busy now. Try again in a few minutes.", server=server)
        raise Busy(why, pace.retry_after(response.headers))
    if response.status_code != 200:
        raise Refused(
            _("{server} gave no map, but error {n}.", server=server, n=response.status_code)
        )
