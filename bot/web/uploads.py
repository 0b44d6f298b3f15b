"""Reading a form that may be a request for help, whatever its size and however it breaks off."""

import asyncio
from contextlib import suppress
from urllib.parse import parse_qsl

from fastapi import Request
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header
from starlette.datastructures import FormData
from starlette.requests import ClientDisconnect

from bot.web import guard
from bot.web.forms import Form
from core.reports.web_photos import LARGEST_MB

PHOTO = "photo"
MOST_PARTS, MOST_READ, PATIENCE_SECONDS = 50, 100 << 20, 60


async def read_with_photo(request: Request) -> Form:
    """Read a form and its photo. If the photo breaks off, the words before it are kept."""
    kind, options = parse_options_header(request.headers.get("content-type"))
    if kind.lower() != b"multipart/form-data":
        body = (await guard.read_unlimited(request)).decode(errors="replace")
        return Form(FormData([*parse_qsl(body)]))
    parts, size = _Parts(), 0
    with suppress(ClientDisconnect, TimeoutError, FormParserError, StopAsyncIteration):
        parser, chunks = parts.parser(options.get(b"boundary", b"-")), request.stream()
        # A browser shows no answer until all that it sends has been read.
        while size <= MOST_READ:
            chunk = await asyncio.wait_for(anext(chunks), PATIENCE_SECONDS)
            size += parser.write(chunk)
    photo = parts.found.pop(PHOTO, b"")
    form = Form(FormData([(k, v.decode(errors="replace")) for k, v in parts.found.items()]))
    form.photo = bytes(photo)
    return form


class _Parts:
    """Collects a multipart form's fields by name, each cut to a size that memory can hold."""

    def __init__(self) -> None:
        self.found: dict[str, bytearray] = {}
        self._header, self._part, self._room = b"", bytearray(), 0

    def parser(self, boundary: bytes) -> MultipartParser:
        return MultipartParser(
            boundary,
            {
                "on_part_begin": self._begin,
                "on_header_value": self._add_to_header,
                "on_header_end": self._end_header,
                "on_part_data": self._add,
            },
        )

    def _begin(self) -> None:
        self._part, self._room = bytearray(), 0

    def _add_to_header(self, data: bytes, start: int, end: int) -> None:
        self._header = (self._header + data[start:end])[:1_000]

    def _end_header(self) -> None:
        (kind, options), self._header = parse_options_header(self._header), b""
        if kind.lower() == b"form-data" and len(self.found) < MOST_PARTS:
            name = options.get(b"name", b"").decode(errors="replace")
            self.found[name] = self._part
            # One byte too many shows that a photo is too large.
            self._room = (LARGEST_MB << 20) + 1 if name == PHOTO else guard.KEPT_START

    def _add(self, data: bytes, start: int, end: int) -> None:
        self._part += data[start : min(end, start + self._room - len(self._part))]
