"""The web application: the public pages, the console, and the API for devices."""

import mimetypes
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from pkgutil import iter_modules

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from bot.web import (
    console,
    devices,
    guard,
    libraries,
    map_tiles,
    nearby,
    public,
    report_page,
    reporting,
    sign_in,
    unchanged,
    volunteering,
)
from bot.web.site import CacheProcess, WebApp
from config.settings import Settings
from core.clock import Now
from storage.db import Database

PAGES = (libraries, map_tiles, public, nearby, reporting, report_page, volunteering, sign_in)
# Importing a module of the console adds its pages, its entry in the menu and its rows.
CONSOLE = [import_module(f"{console.__name__}.{e.name}") for e in iter_modules(console.__path__)]
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def build(
    database: Database,
    now: Now,
    *,
    fresh_seconds: float = 4,
    apart: CacheProcess | None = None,
    settings: Settings | None = None,
) -> FastAPI:
    """Build the web application.

    All who ask for a map within `fresh_seconds` share one copy of it. `settings` say how to
    fetch from Telegram the photos that admins open.
    """
    # Its page of documentation takes no script from another host.
    app = FastAPIOffline(
        title="Muster",
        version="1",
        description=devices.DESCRIPTION,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    app.state.site = WebApp(database, now, fresh_seconds, apart, settings)
    app.include_router(devices.routes(database, now))
    for module in (*PAGES, *(each for each in CONSOLE if hasattr(each, "router"))):
        app.include_router(module.router, include_in_schema=False)
    # Windows takes these from its registry, where other programs may have set text/plain.
    for ending, kind in _TYPES.items():
        mimetypes.add_type(kind, ending)
    leaflet = find_spec("xstatic.pkg.leaflet")
    assert leaflet and leaflet.origin
    app.mount("/leaflet", StaticFiles(directory=Path(leaflet.origin).parent / "data"))
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    app.add_middleware(GZipMiddleware, compresslevel=5)
    app.middleware("http")(app.state.site.polls.in_turn)
    app.middleware("http")(guard.guard)
    app.exception_handler(RequestValidationError)(guard.malformed)
    app.exception_handler(unchanged.Unchanged)(unchanged.answer)
    app.exception_handler(HTTPException)(guard.http_error)
    return app
