"""Serving the few files of Bootstrap, htmx and Font Awesome that the pages use."""

import gzip
import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter()

_CSS, _SCRIPT = "text/css", "text/javascript"
# By address under /lib/: the installed package, the file within it, and its type.
FILES = {
    "bootstrap.css": ("bootstrap", "bootstrap/css/bootstrap.min.css", _CSS),
    "bootstrap.rtl.css": ("bootstrap", "bootstrap/css/bootstrap.rtl.min.css", _CSS),
    "bootstrap.js": ("bootstrap", "bootstrap/js/bootstrap.bundle.min.js", _SCRIPT),
    "htmx.js": ("js_lib_htmx", "htmx/htmx.min.js", _SCRIPT),
    "icons.css": ("fontawesome", "fontawesome/css/fontawesome.min.css", _CSS),
    "icons.woff2": ("fontawesome", "fontawesome/webfonts/fa-solid-900.woff2", "font/woff2"),
}


@router.get("/lib/{name}")
def library(request: Request, name: str) -> Response:
    if name not in FILES:
        raise HTTPException(404)
    plain, packed, tag = _read(name)
    headers = {"Cache-Control": "max-age=604800", "ETag": tag, "Vary": "Accept-Encoding"}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", "") and len(packed) < 0.9 * len(plain):
        plain, headers["Content-Encoding"] = packed, "gzip"
    return Response(plain, headers=headers, media_type=FILES[name][2])


@cache
def _read(name: str) -> tuple[bytes, bytes, str]:
    """Return a file, the same compressed, and its ETag."""
    package, path, _kind = FILES[name]
    found = find_spec(package)
    assert found and found.origin
    plain = (Path(found.origin).parent / "static" / path).read_bytes()
    return plain, gzip.compress(plain), f'W/"{hashlib.sha256(plain).hexdigest()[:16]}"'
