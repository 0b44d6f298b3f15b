"""The proxy for outgoing requests, which HTTP clients read from the environment."""

import os
import re
from collections.abc import Mapping

UNUSABLE = (
    "The proxy setting cannot be used. Check ALL_PROXY, HTTPS_PROXY, HTTP_PROXY and NO_PROXY, or "
    "else the system's proxy. A proxy looks like socks5://HOST:PORT or http://HOST:PORT."
)
_NAMES = ("ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY")


def adopt(from_file: Mapping[str, str | None]) -> None:
    """Add the proxy settings of `.env` to the environment, in a form that httpx reads."""
    given = {name.upper() for name, value in os.environ.items() if value}
    for name, value in from_file.items():
        if value and name.upper() in _NAMES and name.upper() not in given:
            os.environ[name.lower()] = value
    for name, value in list(os.environ.items()):
        if name.upper() in _NAMES:
            # Linux desktops write socks:// for SOCKS5.
            os.environ[name] = re.sub(r"(?i)^socks://", "socks5://", value.strip())
