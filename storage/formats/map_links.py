"""Reading the point that a link to a map names, without opening the link."""

import math
import re
import string
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import unquote

CLOSE_ZOOM = 15  # a phone then shows about a kilometre

_HOSTS = "google|goo|openstreetmap|osm|osmand|apple|waze|here|bing|yandex|omaps|comaps|ge0|plus"
_HOSTS += "|mapy|bit|w3w|what3words"
_LINK = re.compile(
    rf"""(?:https?://|(?<![a-z0-9.@-])(?:geo:(?=[-+\d])|(?:om|cm|ge0)://|www\.
        |(?:[a-z]{{1,20}}\.){{0,2}}(?:{_HOSTS})(?:\.[a-z]{{2,5}}){{1,2}}(?=[/?])))
    [^\s<>，。、،]+(?:(?<=\d,)\ -?\d+\.\d+[^\s<>，。、،]*)?""",
    re.VERBOSE | re.IGNORECASE,
)
# Chinese follows a link with no space, and any sentence may end right after one.
_NOT_PART = re.compile(r"""(?:(?<=[A-Za-z0-9])[\u2e80-\uffef][^/=&]{0,200}|[.,;:!?'"»\]]{1,9})$""")
_NUMBER = r"[-+]?\d{1,3}(?:\.\d+)?"
_PAIR = rf"({_NUMBER}),[ +]*({_NUMBER})"
_BASE64 = string.ascii_uppercase + string.ascii_lowercase + string.digits
# A link with one of these is about a place, of which its view's centre says nothing.
_ABOUT_A_PLACE = re.compile(
    r"/(?:place|search|dir|directions|node|way|relation|note|org|house|geo|routes?)\b"
    r"|[?&](?:cid|ftid|place_?id|query_place_id|oid|ouri|mid|where1|text|rtext|rtp|route|node|way"
    r"|relation|saddr|from|origin|source=(?!app|share))\b"
)


@dataclass(frozen=True)
class Target:
    """What a link points to, as text: coordinates, a plus code, or a name that is no use."""

    text: str
    view_zoom: float | None = None  # if it has no pin, and this is the centre of its view

    def reach_m(self, lat: float) -> int | None:
        """Return the metres from a view's centre to the edge of a phone's screen, or None."""
        if self.view_zoom is None:
            return None
        return round(200 * 156_543 * math.cos(math.radians(lat)) / 2 ** min(self.view_zoom, 20))


def find_links(text: str) -> Iterator[tuple[int, int]]:
    """Yield where each link starts and ends, whether or not it has a scheme."""
    for found in _LINK.finditer(text):
        link = _NOT_PART.sub("", found[0])
        if link.endswith(")") and "(" not in link:
            link = link[:-1]
        yield found.start(), found.start() + len(link)


def target_of(link: str) -> Target | None:
    """Return a link's pin or destination or, if it names neither, the centre of its view."""
    # A consent or redirect page carries the real link.
    link = re.sub(r"(?i)^.*[?&](?:continue|url|link|q)=(https?(?::|%3A)[^&]+).*", _inner, link)
    if packed := _packed(link):
        return packed
    plain = unquote(link).replace("&amp;", "&")
    host = re.sub(r"^\w+://", "", plain.lower()).partition("/")[0]
    fields = {k.lower(): v for k, v in re.findall(r"[?&#]([\w\[\]]+)=([^&#]*)", plain) if v}
    pin = _yandex_pin(fields) if "yandex." in host else _pin(plain, host, fields)
    if pin is not None:
        return Target(pin)
    return None if _ABOUT_A_PLACE.search(plain) else _view(plain, host, fields)


def _inner(wrapped: re.Match[str]) -> str:
    return unquote(wrapped[1])


def _pin(link: str, host: str, fields: dict[str, str]) -> str | None:
    if route := re.search(r"/maps/dir/([^@?]+?)(?:/@|/data=|/am=|/?\?|/?$)", link):
        last = route[1].rpartition("/")[2]
        return last if re.fullmatch(_PAIR, last) else _last_waypoint(link) or last
    # Earlier pairs are places that were looked at before.
    if pins := re.findall(rf"!3d({_NUMBER})!4d({_NUMBER})", link):
        return ",".join(pins[-1])
    for name in ("destination", "daddr", "to", "end", "finish", "route", "rtp"):
        if name in fields:
            last = re.split(r"[;~]|[ +]to:", fields[name])[-1]
            return re.sub(rf"^(?:ll|pos)\.({_NUMBER})[,_]({_NUMBER}).*", r"\1,\2", last)
    if "mlat" in fields and "mlon" in fields:
        return f"{fields['mlat']},{fields['mlon']}"
    if point := re.match(rf"point\.({_NUMBER})_({_NUMBER})", fields.get("sp", "")):
        return f"{point[1]},{point[2]}"
    if "mapy." in host and fields.get("source") == "coor":
        return _turned(fields.get("id", ""))
    # Elsewhere `ll` is the view. Here it is the pin, and `q` only its label.
    own = ("ll", "latlng") if "apple." in host or "waze." in host else ()
    for name in ("pin", "coordinate", "marker", "markers", *own, "q", "query", "address"):
        if name in fields:
            return re.sub(r"^loc:[ +]*|^[^@]*@|[ +]*\(.*", "", fields[name])
    if named := re.search(r"(?i)(?:/maps/(?:place|search)|plus\.codes)/([^/?@]+)", link):
        return named[1]
    if re.search(r"here\.com|omaps\.|comaps\.", host):
        last = re.sub(r"/[^/\d-][^/]*$", "", link) if "maps." in host else link
        if point := re.search(rf"[/:]{_PAIR}[^/]*$", last.partition("?")[0]):
            return f"{point[1]},{point[2]}"
    if point := re.match(rf"(?i)geo:{_PAIR}", link):
        return f"{point[1]},{point[2]}"
    lat = fields.get("lat") or fields.get("latitude")
    lon = fields.get("lon") or fields.get("lng") or fields.get("longitude")
    return f"{lat},{lon}" if lat and lon else None


def _yandex_pin(fields: dict[str, str]) -> str | None:
    """Read the pin of a Yandex link, which puts the longitude first except in a route."""
    if "rtext" in fields:
        return fields["rtext"].rpartition("~")[2]
    names = ("whatshere[point]", "poi[point]", "pt")
    return next((_turned(fields[name]) for name in names if name in fields), fields.get("text"))


def _turned(pair: str) -> str:
    return re.sub(rf"^{_PAIR}.*", r"\2,\1", pair)


def _last_waypoint(link: str) -> str | None:
    """Read a route's end from Google's `data`, where `1m5` is a waypoint of the next 5 items."""
    route = re.search(r"!4m\d+!4m(\d{1,4})!([^?]+)", link)
    items = route[2].split("!")[: int(route[1])] if route else []
    at, last = 0, ""
    while at < len(items):
        branch = re.fullmatch(r"(\d+)m(\d{1,4})", items[at])
        end = at + 1 + (int(branch[2]) if branch else 0)
        if branch and branch[1] == "1":
            last = "!".join(items[at:end])
        at = end
    point = re.search(rf"!2m2!1d({_NUMBER})!2d({_NUMBER})", last)
    return point and f"{point[2]},{point[1]}"


def _view(link: str, host: str, fields: dict[str, str]) -> Target | None:
    if view := re.search(rf"#(?:map=)?(\d\d?)(?:\.\d+)?/({_NUMBER})/({_NUMBER})", link):
        return Target(f"{view[2]},{view[3]}", int(view[1]))
    if view := re.search(rf"/@{_PAIR}(?:,(\d+)(?:\.\d+)?([zm]))?", link):
        size = int(view[3][:8]) if view[3] else CLOSE_ZOOM
        # A satellite view gives its height in metres.
        zoom = CLOSE_ZOOM - math.log2(max(size, 1) / 4000) if view[4] == "m" else size
        return Target(f"{view[1]},{view[2]}", zoom)
    centre = next((fields[n] for n in ("ll", "center", "cp", "map") if n in fields), "")
    if view := re.match(rf"({_NUMBER})[,~]({_NUMBER})(?:,(\d\d?))?", centre):
        given = re.search(r"[?&](?:z|zoom|lvl)=(\d\d?)", link)
        pair, zoom = f"{view[1]},{view[2]}", int(given[1] if given else view[3] or CLOSE_ZOOM)
        return Target(_turned(pair) if "yandex." in host else pair, zoom)
    return None


def _packed(link: str) -> Target | None:
    """Decode the point that Organic Maps, CoMaps or OpenStreetMap packs into a short link."""
    organic = r"(?i:(?:omaps\.app|comaps\.(?:at|app)|ge0\.me)/|^(?:om|cm|ge0)://)"
    if found := re.search(organic + r"([A-Za-z0-9_-]{10})(?:[/?#]|$)", link):
        north, east = _unpacked(found[1][1:], _BASE64 + "-_")  # after one letter for the zoom
        return Target(f"{north * 180 - 90:.6f},{east * 360 - 180:.6f}")
    if found := re.search(r"(?i:(?:osm|openstreetmap)\.org/go/)([A-Za-z0-9_~]{4,12})(-*)", link):
        if re.search(r"[?&](?:node|way|relation)=", link):
            return Target("")
        east, north = _unpacked(found[1], _BASE64 + "_~")
        zoom = 3 * len(found[1]) - 8 - (-len(found[2]) % 3)
        is_marked = re.search(r"[?&]m(?:[=&]|$)", link)
        return Target(f"{north * 180 - 90:.6f},{east * 360 - 180:.6f}", None if is_marked else zoom)
    return None


def _unpacked(code: str, alphabet: str) -> tuple[float, float]:
    """Decode a cell's middle as two fractions, whose bits alternate in the code."""
    bits = "".join(f"{alphabet.index(letter):06b}" for letter in code)
    cells = 1 << len(bits) // 2
    return (int(bits[::2], 2) + 0.5) / cells, (int(bits[1::2], 2) + 0.5) / cells
