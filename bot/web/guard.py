"""Middleware for every request: language, limits, the check of its origin, and error pages."""

import logging
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse, RedirectResponse
from starlette.exceptions import HTTPException

from bot.web import sign_in
from bot.web.site import LANGUAGE_COOKIE, page, remember_language, site_of
from config import catalogues
from config.errors import Refused
from config.language import _, speaking
from core.authority import Forbidden
from core.exchange import pending_files
from storage.db import is_transient

log = logging.getLogger(__name__)

LARGEST_BODY = 64 * 1024
# A request for help is never refused for its size: of a huge one, the start and end are kept.
KEPT_START, KEPT_END, MOST_READ = 256 * 1024, 8 * 1024, 20 * 1024 * 1024
# The page to go back to from an address that only takes forms. For any other, it is the first.
_PAGES = {
    "export": "/files",
    "imports": "/files",
    "watch": "/watch",
    "plan": "/plan",
    "drops": "/plan",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
# A report's page has its private link for an address, and a script gives that to the form's too.
# With no-referrer, a browser would not name the origin of the page's own forms.
_NO_PATH_SENT = {"Referrer-Policy": "strict-origin"}
_NOT_INDEXED = {"X-Robots-Tag": "noindex, nofollow, noarchive"}


async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    asked = catalogues.match(request.query_params.get("lang"))
    accepted = re.findall(r"(?:^|,)\s*([\w-]+)", request.headers.get("accept-language", "")[:200])
    with speaking(asked, request.cookies.get(LANGUAGE_COOKIE), *accepted):
        response = await _answer(request, answer)
    if asked:
        remember_language(response, asked)
    return response


async def _answer(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    try:
        _admit(request)
        response = await answer(request)
    except HTTPException as refusal:
        response = http_error(request, refusal)
    except Refused as refusal:
        response = _refusal(request, 403 if isinstance(refusal, Forbidden) else 422, str(refusal))
    except Exception as failure:
        if not is_transient(failure):
            log.exception("A web request failed")
        response = _refusal(request, 503, _("That did not work. Send it again in a moment."))
    if not request.url.path.startswith("/docs"):  # whose library needs inline scripts
        response.headers.update(_HEADERS)
    if request.url.path.startswith("/report"):
        response.headers.update(_NO_PATH_SENT)
    if request.url.path.startswith("/report/"):
        response.headers.update(_NOT_INDEXED)
    if not request.url.path.startswith(("/static/", "/leaflet/")):
        response.headers.setdefault("Cache-Control", "no-store")
    return response


def malformed(request: Request, error: RequestValidationError) -> Response:
    """Answer a request that fails validation.

    FastAPI's own answer repeats the input, and fails if that is not valid JSON.
    """
    faults = []
    for fault in error.errors()[:5]:
        where = ".".join(part for part in fault["loc"][1:] if isinstance(part, str))
        faults.append(f"{where[:60] or 'body'}: {fault['msg'].removeprefix('Value error, ')}.")
    return _refusal(request, 422, " ".join(faults))


def may_ask_for_help(request: Request) -> bool:
    """Whether this may ask for help or add to a request, whose readers keep their limits."""
    is_upload = request.headers.get("content-type", "").lower().startswith("multipart/")
    if re.fullmatch(r"/report(/\w+/(photo|words))?", request.url.path):
        return True
    return request.url.path == "/api/v1/emergencies" and not is_upload


async def read_unlimited(request: Request) -> bytes:
    start, end, size = b"", b"", 0
    async for chunk in request.stream():
        room, size = KEPT_START - len(start), size + len(chunk)
        start, end = start + chunk[:room], (end + chunk[room:])[-KEPT_END:]
        if size > MOST_READ:
            break
    return start + b" [...] " * (size > KEPT_START + KEPT_END) + end


def http_error(request: Request, refusal: HTTPException) -> Response:
    parts = request.url.path.split("/")
    if (request.method, refusal.status_code, parts[1]) == ("GET", 405, "console"):
        # A form's address, reloaded or opened in another language.
        back = "../" * (len(parts) - 2) + f"console{_PAGES.get(parts[2], '')}"
        return RedirectResponse(back, 303)
    response = _refusal(request, refusal.status_code, refusal.detail)
    response.headers.update(refusal.headers or {})
    return response


def _admit(request: Request) -> None:
    if may_ask_for_help(request):
        return
    if "transfer-encoding" in request.headers:
        raise HTTPException(411, "Send a Content-Length, not a chunked body.")
    size = int(request.headers.get("content-length", 0))
    if (request.method, request.url.path) == ("POST", "/console/files"):
        most_mb = pending_files.LARGEST_MB
        if size > (most_mb << 20) + LARGEST_BODY:
            text = _("That file is over {n} MB. Split it, or use: muster import", n=most_mb)
            raise HTTPException(413, text)
    elif size > LARGEST_BODY:
        raise HTTPException(413, f"The body is over {LARGEST_BODY // 1024} kB.")
    if _is_api(request):
        # Small devices, and curl, often call their JSON something else.
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        return
    if not request.url.path.startswith(("/report", "/static/", "/lib/")):
        site_of(request).requests.admit(request.client and request.client.host, datetime.now(UTC))
    if request.method == "POST" and _is_foreign(request):
        raise HTTPException(403, _("That form came from another site, so nothing was done."))


def _is_foreign(request: Request) -> bool:
    if whence := request.headers.get("sec-fetch-site"):
        return whence not in ("same-origin", "none")
    origin = request.headers.get("origin")
    own = (request.headers.get("host"), request.headers.get("x-forwarded-host"))
    return origin is not None and urlsplit(origin).netloc not in own


def _is_api(request: Request) -> bool:
    return request.url.path.startswith("/api/")


def _refusal(request: Request, status: int, why: str) -> Response:
    why = why.encode(errors="replace").decode()
    if _is_api(request):
        return JSONResponse({"detail": why}, status)
    if request.url.path.split("/")[1] in ("console", "enter"):
        return _in_the_console(request, status, why)
    return page(request, "refusal", status, why=why)


def _in_the_console(request: Request, status: int, why: str) -> Response:
    """Refuse without leaving the console. An open page is sent only the words, and stays."""
    if status == 404:
        why = _("That is not here, or is no longer kept. Choose something from the menu.")
    if "hx-target" in request.headers:
        return PlainTextResponse(why, status)
    # The menu needs a sign-in and the database, and either may be what failed.
    with suppress(Exception):
        if status < 500:
            visit = sign_in.signed_in(request, site_of(request))
            return visit.page("refusal", status, why=why, is_live=False)
    return page(request, "console/outside", status, why=why)
