"""Parsing untrusted XML: in any encoding, within limits, with no entities and nothing fetched."""

import codecs
import html
import re
from xml.etree.ElementTree import Element, ParseError, TreeBuilder
from xml.parsers.expat import ErrorString

from defusedxml.ElementTree import DefusedXMLParser

from config.errors import Refused
from config.language import _
from storage.formats.file_bytes import encoding_of
from storage.text import tidy

LARGEST_DOCUMENT = 16 * 1024 * 1024
DEEPEST_NESTING = 50
MOST_ELEMENTS = 400_000
MOST_MAP_ELEMENTS = 2_000_000
LONGEST_NAMESPACE = 200
MOST_PREFIXES = 100

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
_DECLARATION = re.compile(r"\A[\s\ufeff]*+(<\?xml\s[^>]*>)?")
_WEB_PAGE = re.compile(r"(?>\s*<!--.*?-->)*+\s*<(!doctype\s+html|html|head|body)\b", re.I | re.S)
# Word processors leave these in pasted text. XML forbids them, even as references.
_CONTROLS = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
    r"|&#0*+([1-8]|1[124-9]|2\d|3[01])?;|&#x0*+([1-8bcefBCEF]|1[\da-fA-F])?;"
)
_LONG_NAMESPACE = re.compile(
    rf"""\sxmlns[^\s=]*+\s*+=\s*+("[^"]{{{LONGEST_NAMESPACE}}}|'[^']{{{LONGEST_NAMESPACE}}})"""
)
_LOOSE_AMPERSAND = re.compile(
    r"(?P<cdata><!\[CDATA\[(?:[^\]]++|\](?!\]>))*+)|&(?!#\d+;|#x[\da-fA-F]+;)(?:\w{1,30};)?"
)
_ROOT = re.compile(r"<(?P<name>(?:\w+:)?(?:kml|gpx|feed|rss|alert))(?=[\s>])[^<>]*+")
_PREFIX = re.compile(r"(?:<|\s(?=[\w.:-]{1,80}+\s*+=))([A-Za-z][A-Za-z\d_.-]{0,40}+):[A-Za-z]")
_DECLARED_PREFIX = re.compile(r"xmlns:([\w.-]+)")
# What is written under each of these labels is nearly always the wider set.
_WIDER = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "big5": "cp950",
    "euc_kr": "cp949",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "tis-620": "cp874",
}


class Garbled(Refused):
    """No XML document at all, as from a server that is down or halfway through writing one."""


def looks_like_xml(data: bytes) -> bool:
    head = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return re.match(rb"<[?!A-Za-z_]", head) is not None


def too_large() -> Refused:
    return Refused(_("The document is over the limit of {n} MB.", n=LARGEST_DOCUMENT >> 20))


def parse(data: bytes) -> Element:
    if len(data) > LARGEST_DOCUMENT:
        raise too_large()
    if not data.removeprefix(codecs.BOM_UTF8).strip():
        raise Garbled(_("The document is empty."))
    if not looks_like_xml(data):
        raise Garbled(_("This is not XML, so it is neither a CAP alert nor a feed."))
    return _parse_or_mend(text_of(data), MOST_ELEMENTS)


def parse_map(data: bytes) -> Element:
    """Parse KML or GPX with higher limits: it comes from admins, and is larger than any alert."""
    return _parse_or_mend(text_of(data), MOST_MAP_ELEMENTS)


def _parse_or_mend(text: str, most: int) -> Element:
    try:
        return parse_text(text, most)
    except Garbled:
        if (mended := _mended(text)) == text:
            raise
    return parse_text(mended, most)


def parse_text(text: str, most: int | None = None) -> Element:
    text = without_declaration(text)
    if _WEB_PAGE.match(text):
        raise Garbled(_("This is a web page (HTML), not a CAP alert or a feed."))
    text = _CONTROLS.sub(" ", text)
    # The parser copies a namespace into every name that uses it.
    if _LONG_NAMESPACE.search(text):
        raise Refused(_("An XML namespace has {n} characters or more.", n=LONGEST_NAMESPACE))
    parser = DefusedXMLParser(target=_BoundedTree(most or MOST_ELEMENTS))
    parser.parser.StartDoctypeDeclHandler = _check_doctype
    try:
        parser.feed(text)
        root: Element = parser.close()
    except ParseError as error:
        line, fault = error.position[0], ErrorString(error.code)
        why = _("The XML is broken at line {line}: {fault}.", line=line, fault=fault)
        raise Garbled(why) from None
    finally:
        # After a failure it refers to itself, and would hold its buffers until a collection.
        vars(parser).clear()
    return root


def without_declaration(text: str) -> str:
    """Remove the XML declaration, but not its line breaks, so that line numbers stay right."""
    return _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def namespace_of(element: Element) -> str:
    return element.tag.rpartition("}")[0][1:]


def excerpt(text: str) -> str:
    """Shorten a text to quote in a refusal, without the parts of a URL that may hold a key."""
    return re.sub(r"\?\S+|(?<=//)[^\s/]*@", "", tidy(text[:1000]))[:80]


class _BoundedTree(TreeBuilder):
    def __init__(self, most: int) -> None:
        super().__init__()
        self._most, self._depth, self._elements = most, 0, 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self._depth += 1
        self._elements += 1
        if self._depth > DEEPEST_NESTING:
            raise Refused(_("The XML is nested over {n} levels deep.", n=DEEPEST_NESTING))
        if self._elements > self._most:
            raise Refused(_("The XML has over {n:,} elements.", n=self._most))
        return super().start(tag, attributes)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag)


def _mended(text: str) -> str:
    """Mend slips that other programs forgive: a bare &, HTML's entities, an undeclared prefix."""

    def escaped(found: re.Match[str]) -> str:
        return found[0] if found["cdata"] else html.escape(html.unescape(found[0]))

    text = _LOOSE_AMPERSAND.sub(escaped, text)
    if not (root := _ROOT.search(text)):
        return text
    missing = set(_PREFIX.findall(text)) - {"xml", "xmlns", *_DECLARED_PREFIX.findall(root[0])}
    declared = "".join(f' xmlns:{each}="{each}"' for each in sorted(missing)[:MOST_PREFIXES])
    return text[: root.end("name")] + declared + text[root.end("name") :]


def _check_doctype(name: str, system: str | None, public: str | None, defines: bool) -> None:
    # Old RSS names a DTD, which is harmless unread. Default attributes multiply as entities do.
    if defines:
        raise Refused(_("The XML defines entities or a DTD of its own, which is not accepted."))


def text_of(data: bytes) -> str:
    found = _DECLARED.match(data)
    label = found[1].decode() if found else None
    try:
        return data.decode(encoding_of(data, label and _codec(label)), "replace")
    except (LookupError, ValueError):
        raise Refused(_("The XML is in an unknown encoding, “{label}”.", label=label)) from None


def _codec(label: str) -> str:
    name = codecs.lookup(re.sub(r"(?i)^windows-", "cp", label)).name
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if name.startswith("utf") else _WIDER.get(name, name)
