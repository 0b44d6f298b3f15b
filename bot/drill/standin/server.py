"""Serves the stand-in over HTTP, on a free port of this machine only."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from bot.drill.standin.api import TOKEN, Telegram
from bot.drill.standin.limits import Json, Refusal
from bot.web import server
from storage.values import Medium

HOST = "127.0.0.1"
# In a form every value is a string. These stay so, and the others are JSON.
_STRINGS = {"text", "caption", "parse_mode", "callback_query_id", "file_id", "url", "secret_token"}
_STRINGS |= {each.value for each in Medium}


@contextmanager
def serving(
    telegram: Telegram, network: Callable[[ASGIApp], ASGIApp] = lambda app: app
) -> Iterator[str]:
    """Yields the server's address. `network` may stand in front of it."""
    # A proxy named in the environment would be handed even these requests.
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if HOST not in exempt:
        os.environ["no_proxy"] = f"{exempt},{HOST}".lstrip(",")
    app, listener = network(_app(telegram)), server.listen(f"{HOST}:0")
    with server.serving(app, listener, timeout_keep_alive=600) as url:
        try:
            yield url
        finally:
            telegram.hang_up()


def _app(telegram: Telegram) -> Starlette:
    async def method(request: Request) -> Response:
        try:
            if request.path_params["token"] != TOKEN:
                raise Refusal(401, "Unauthorized")
            name, fields = request.path_params["method"], await _fields(request)
            if name == "getUpdates" and fields.get("timeout"):
                result = await run_in_threadpool(telegram.call, name, fields)
            else:
                result = telegram.call(name, fields)
        except ClientDisconnect:
            return Response(status_code=400)
        except Refusal as refusal:
            body = {"ok": False, "error_code": refusal.code, "description": refusal.description}
            extra = {"parameters": refusal.parameters} if refusal.parameters else {}
            return JSONResponse(body | extra, refusal.code)
        return JSONResponse({"ok": True, "result": result})

    async def file(request: Request) -> Response:
        content = telegram.files.get(request.path_params["path"])
        found = content is not None and request.path_params["token"] == TOKEN
        return Response(content) if found else Response(status_code=404)

    methods = Route("/bot{token}/{method}", method, methods=["GET", "POST"])
    return Starlette(routes=[methods, Route("/file/bot{token}/{path}", file)])


async def _fields(request: Request) -> Json:
    fields: Json = {}
    async with request.form() as form:
        for name, value in form.items():
            if isinstance(value, UploadFile):
                fields[name] = (value.filename, await value.read())
            else:
                fields[name] = value if name in _STRINGS else json.loads(value)
    return fields
