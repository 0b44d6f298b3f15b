"""A small web server of a test's own."""

import threading
from contextlib import contextmanager
from http.server import ThreadingHTTPServer


@contextmanager
def local(handler, **known):
    """The handler finds `known` on its server, with `asked` to fill and `closing` to wait for."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        vars(server).update(known, asked=[], closing=threading.Event())
        server.host = f"127.0.0.1:{server.server_port}"
        server.url = f"http://{server.host}"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
