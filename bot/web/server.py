"""Serving an application from a thread of its own, so that no request holds up chat."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import uvicorn


def listen(address: str) -> socket.socket:
    """Open a listening socket. Raise OSError if the address is taken, or is not this machine's."""
    host, _colon, port = address.rpartition(":")
    family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
    listener = socket.create_server((host.strip("[]"), int(port)), family=family, backlog=512)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def serving(app: Any, listener: socket.socket, **options: Any) -> Iterator[str]:
    """Serve an application for the length of the block, and yield its address."""
    config = uvicorn.Config(
        app,
        log_config=None,
        lifespan="off",
        server_header=False,
        access_log=False,  # addresses hold sign-in links and positions
        timeout_graceful_shutdown=3,
        **options,
    )
    server, (host, port, *_rest) = uvicorn.Server(config), listener.getsockname()
    # "Every address" is not one that a browser can open.
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    with listener:
        thread.start()
        try:
            yield f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        finally:
            server.should_exit = True
            thread.join()
