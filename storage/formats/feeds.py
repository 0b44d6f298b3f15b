"""Reading the CAP alerts in a document: one alert, an Atom or RSS feed, or an envelope."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from urllib.parse import urljoin
from xml.etree.ElementTree import Element

from config.errors import Refused
from config.language import N_, _
from storage.formats import safe_xml
from storage.formats.cap import SIGNATURE, Message, message_from
from storage.formats.cap_shapes import Drawn
from storage.formats.safe_xml import Garbled, excerpt, name_of, namespace_of
from storage.text import tidy

LONGEST_URL = 2_000

_BASE = "{http://www.w3.org/XML/1998/namespace}base"
_ENCRYPTED = "{http://www.w3.org/2001/04/xmlenc#}EncryptedData"
_CAP_NAMESPACE = re.compile(r"emergency:cap:|incident\.com/cap/")
_ALERT_TAG = re.compile(r"<([\w.-]{1,40}:)?alert[\s>]")


@dataclass(frozen=True)
class Link:
    url: str  # may be relative to the feed
    key: str  # changes when the entry's id, link or time does


@dataclass(frozen=True)
class AlertFile:
    messages: list[Message]
    links: list[Link]  # of the entries that hold no alert themselves
    faults: list[str]  # one for each embedded alert that is invalid


def read_alerts(data: bytes) -> AlertFile:
    root = safe_xml.parse(data)
    if name_of(root) == "alert":
        found = AlertFile([message_from(root)], [], [])
    elif name_of(root) in ("feed", "rss") or root.find("{*}channel") is not None:
        found = _feed(root)
    else:
        found = _envelope(root)
    if not any(each.signed for each in found.messages):
        return found
    # Imported here, since it is slow to load and few alerts are signed.
    from storage.formats import signatures

    broken = signatures.broken(safe_xml.text_of(data))
    for element in filter(_holds_escaped_alert, root.iter()):
        with suppress(Refused):
            safe_xml.parse_text(element.text or "")  # holds it to the limits
            broken |= signatures.broken(element.text or "")
    marked = [
        replace(each, broken_signature=each.signed and each.identifier in broken)
        for each in found.messages
    ]
    return replace(found, messages=marked)


def _feed(root: Element) -> AlertFile:
    feed, drawn = AlertFile([], [], []), Drawn()
    paths = ("{*}entry", "{*}channel/{*}item", "{*}item")  # Atom, RSS 2.0 and RSS 1.0
    entries = [entry for path in paths for entry in root.findall(path)]
    for number, entry in enumerate(entries, 1):
        found = list(_embedded(entry, drawn))
        # Escaped text that is not XML may be a summary, cut short, of the alert at the link.
        if all(isinstance(each, Garbled) for each in found) and (link := _link(root, entry)):
            feed.links.append(link)
            continue
        # An entry may carry one alert twice, as its summary and as its content.
        feed.messages.extend(dict.fromkeys(each for each in found if isinstance(each, Message)))
        name = excerpt(_text(entry, "title") or _text(entry, "id", "guid"))
        label = f"{number} ({name})" if name else number
        for fault in dict.fromkeys(str(each) for each in found if isinstance(each, Refused)):
            feed.faults.append(_("Entry {label}: {fault}", label=label, fault=fault))
    return feed


def _envelope(root: Element) -> AlertFile:
    found = list(_embedded(root, Drawn()))
    if not found:
        text = N_("This XML is <{name}>, which is not a CAP alert or a feed and holds no alert.")
        raise Refused(_(text, name=excerpt(name_of(root))))
    messages = [each for each in found if isinstance(each, Message)]
    if not messages:
        raise Refused(str(found[0]))
    faults = [
        _("Alert {n}: {fault}", n=number, fault=each)
        for number, each in enumerate(found, 1)
        if isinstance(each, Refused)
    ]
    return AlertFile(messages, [], faults)


def _embedded(
    element: Element, drawn: Drawn, signed: bool = False, unescaped: bool = False
) -> Iterator[Message | Refused]:
    """Yield each alert at or under the element, or what is wrong with it."""
    try:
        if _is_alert(element):
            message = message_from(element, drawn)
            yield replace(message, signed=True) if signed else message
            return
        if element.tag == _ENCRYPTED:
            yield Refused(_("The alert is encrypted. Ask its sender for a plain copy."))
            return
        if not unescaped and _holds_escaped_alert(element):
            inner = safe_xml.parse_text(element.text or "")
            yield from _embedded(inner, drawn, signed, unescaped=True)
    except Refused as fault:
        yield type(fault)(str(fault))  # without its traceback, which holds much memory
        return
    for child in element:
        yield from _embedded(child, drawn, signed or element.tag == SIGNATURE, unescaped)


def _holds_escaped_alert(element: Element) -> bool:
    text = element.text or ""
    return bool(_ALERT_TAG.search(text) and _CAP_NAMESPACE.search(text))


def _is_alert(element: Element) -> bool:
    # Other vocabularies have an <alert> too. One that only lacks its namespace is worth a fault.
    return name_of(element) == "alert" and (
        bool(_CAP_NAMESPACE.search(namespace_of(element)))
        or element.find("{*}identifier") is not None
    )


def _link(root: Element, entry: Element) -> Link | None:
    if not (best := min(_ranked_links(entry), key=lambda each: each[0], default=None)):
        return None
    _rank, url, element = best
    for holder in (element, entry, root):
        if base := holder.get(_BASE):
            with suppress(ValueError):
                url = urljoin(base[:LONGEST_URL], url)
    changed = [_text(entry, name) for name in ("updated", "pubDate", "published", "date")]
    # GDACS keeps an event's id, link and date from one episode to the next.
    changed += filter(None, (_text(entry, name) for name in ("episodeid", "datemodified")))
    identity = "\n".join([_text(entry, "id", "guid"), url, *changed])
    return Link(url, hashlib.sha256(identity.encode()).hexdigest()[:32])


def _ranked_links(entry: Element) -> Iterator[tuple[int, str, Element]]:
    """Yield an entry's links, each with a rank. The lower, the likelier it leads to CAP."""
    for child in entry:
        name, kind = name_of(child), child.get("type", "").lower()
        if name not in ("link", "enclosure", "content", "id", "guid", "cap"):
            continue
        written = "" if name == "content" else child.text or ""
        url = tidy(child.get("href") or child.get("url") or child.get("src") or written)
        role = child.get("rel", name).lower()
        # An enclosure is as often a picture of the warned area.
        if not 0 < len(url) <= LONGEST_URL or kind.startswith(("image/", "audio/", "video/")):
            continue
        if name == "cap" or "cap" in kind or "common-alerting-protocol" in kind:
            yield 0, url, child
        elif name in ("id", "guid"):
            if re.match(r"(?i)https?://", url) and child.get("isPermaLink") != "false":
                yield 4, url, child
        elif role in ("link", "alternate", "related", "enclosure", "content"):
            if "html" in kind or (kind and "xml" not in kind and "octet" not in kind):
                yield 5, url, child
            elif role == "enclosure":
                yield 1, url, child
            elif kind or url.partition("?")[0].lower().endswith((".cap", ".xml")):
                yield 2, url, child
            else:
                yield 3, url, child


def _text(entry: Element, *names: str) -> str:
    return next((tidy("".join(each.itertext())) for each in entry if name_of(each) in names), "")
