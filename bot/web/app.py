"""The web application, and how it refuses."""

import logging
from collections.abc import Awaitable, Callable

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi_offline import FastAPIOffline

from bot.web import devices
from config.errors import Refused
from core.dispatch.rounds import Now
from storage.db import Database, will_pass

log = logging.getLogger(__name__)

LARGEST_BODY = 64 * 1024


def build(database: Database, now: Now) -> FastAPI:
    # Its page of documentation takes no script from another host.
    app = FastAPIOffline(
        title="Muster",
        version="1",
        description=devices.DESCRIPTION,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    app.include_router(devices.routes(database, now))
    app.add_api_route("/", lambda: RedirectResponse("docs"), include_in_schema=False)
    app.middleware("http")(_guard)
    app.exception_handler(RequestValidationError)(_malformed)
    return app


async def _guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    if "transfer-encoding" in request.headers:
        return _refusal(411, "Send a Content-Length, not a chunked body.")
    if int(request.headers.get("content-length", 0)) > LARGEST_BODY:
        return _refusal(413, f"The body is over {LARGEST_BODY // 1024} kB.")
    # Small devices, and curl, often call their JSON something else.
    headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
    request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
    try:
        return await answer(request)
    except Refused as refusal:
        return _refusal(422, str(refusal))
    except Exception as failure:
        if not will_pass(failure):
            log.exception("A web request failed")
        return _refusal(503, "That could not be stored. Send it again in a moment.")


def _malformed(_request: Request, error: RequestValidationError) -> Response:
    """FastAPI's own answer repeats the input, and fails if that is not valid JSON."""
    faults = []
    for fault in error.errors()[:5]:
        where = ".".join(part for part in fault["loc"][1:] if isinstance(part, str))
        faults.append(f"{where[:60] or 'body'}: {fault['msg'].removeprefix('Value error, ')}.")
    return _refusal(422, " ".join(faults))


def _refusal(status: int, why: str) -> Response:
    return JSONResponse({"detail": why.encode(errors="replace").decode()}, status)
