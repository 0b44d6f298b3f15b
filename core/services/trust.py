"""The certificates that Muster's HTTPS clients trust."""

import ssl
from functools import cache

import httpx


@cache
def certificates() -> ssl.SSLContext:
    """Load the trusted certificates once: reading them takes longer than most requests."""
    return httpx.create_ssl_context()
