"""A first start, proxies, Docker, full disks, and what Windows and macOS do differently."""

import asyncio
import io
import os
import re
import shutil
import signal
import socket
import socketserver
import sqlite3
import sys
import threading
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from sqlalchemy.exc import OperationalError
from starlette.responses import PlainTextResponse

from bot.cli import run
from bot.web import server
from config import settings
from config.errors import Refused
from core.exchange import exports
from core.services import download
from core.services.geocoder import Geocoder
from storage import backups
from storage.db import Database
from storage.stores.sqlite import Sqlite

ROOT = Path(__file__).parents[3]


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    """With no proxy or token, and rid afterwards of what a command has set."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.lower().endswith("_proxy") and name != "MUSTER_TOKEN"
    }
    monkeypatch.setattr(os, "environ", kept)
    download._client.cache_clear()  # it keeps the proxy that it was made with
    yield
    download._client.cache_clear()


@pytest.fixture
def muster(muster, tmp_path, monkeypatch):
    """In a folder of its own, so that no other test finds its `.env`."""
    monkeypatch.chdir(tmp_path)
    return muster


@pytest.fixture
def typed(monkeypatch):
    """Types at a terminal. `muster run` then stops where it would open the database."""

    def stop(**_options):
        raise Refused(f"Started with {settings.load().require_token()}")

    def type_in(text, is_terminal=True):
        keyboard = io.StringIO(text)
        keyboard.isatty = lambda: is_terminal
        monkeypatch.setattr(sys, "stdin", keyboard)

    monkeypatch.setattr(run.data, "database", stop)
    monkeypatch.setattr(sys, "setswitchinterval", lambda seconds: None)
    return type_in


@pytest.mark.parametrize(
    ("before", "keys"),
    [
        (None, "12:a-B\n"),
        (b"MUSTER_ADMINS=7", "my bot\n\n MUSTER_TOKEN='12:a-B' \n"),
        ("MUSTER_TOKEN=\r\nMUSTER_ADMINS=7\r\n".encode("utf-16"), "HTTP API: 12:a-B\n"),
    ],
)
def test_run_asks_for_the_token_once_and_saves_it(muster, typed, before, keys):
    if before:
        Path(".env").write_bytes(before)
    for each in (keys, ""):
        typed(each)
        assert muster("run").err.endswith("Started with 12:a-B\n")
    assert settings.load().admins == ((7,) if before else ())
    assert os.name == "nt" or Path(".env").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(("keys", "is_terminal"), [("12:a\n", False), ("no\n", True)])
def test_with_no_terminal_or_no_answer_nothing_is_saved(muster, typed, keys, is_terminal):
    typed(keys, is_terminal)
    ran = muster("run")
    assert ran.code == 2 and "MUSTER_TOKEN is not set" in ran.err and not Path(".env").exists()


class Socks(socketserver.StreamRequestHandler):
    """A SOCKS5 proxy that notes the host asked for, and then answers as Telegram would."""

    def handle(self):
        self.rfile.read(self.rfile.read(2)[1])
        self.wfile.write(b"\5\0")
        self.server.hosts.add(self.rfile.read(self.rfile.read(5)[4] + 2)[:-2])
        self.wfile.write(b"\5\0\0\1" + bytes(6))
        is_search = b"/search" in self.rfile.readline()
        while self.rfile.readline().strip():
            pass
        bot = '"id": 1, "is_bot": true, "first_name": "M", "username": "far_bot"'
        hook = '"url": "", "has_custom_certificate": false, "pending_update_count": 0'
        body = f'{{"ok": true, "result": {{{bot}, {hook}}}}}'
        if is_search:
            body = '[{"lat": "1.5", "lon": "2.5", "display_name": "Main Street"}]'
        head = f"HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {len(body)}"
        self.wfile.write(f"{head}\r\n\r\n{body}".encode())


@pytest.fixture
def proxy():
    os.environ.update(MUSTER_TOKEN="1:a", MUSTER_API_URL="http://localhost:1")
    with socketserver.TCPServer(("127.0.0.1", 0), Socks) as listening:
        listening.hosts = set()
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield listening
        listening.shutdown()


@pytest.mark.parametrize(
    ("name", "scheme", "in_file"),
    [
        ("ALL_PROXY", "socks5", False),
        ("all_proxy", "socks", False),
        ("HTTP_PROXY", "socks5h", True),
    ],
)
def test_telegram_is_reached_through_socks(muster, proxy, name, scheme, in_file):
    address = f"{scheme}://127.0.0.1:{proxy.server_address[1]}/"
    if in_file:
        Path(".env").write_text(f"{name}={address}\n", "utf-8")
    else:
        os.environ[name] = address
    assert "The bot is @far_bot" in muster("doctor").out and proxy.hosts == {b"localhost"}


@pytest.mark.parametrize("address", ["socks4://me:secret@127.0.0.1:1", "socks5://me:secret@h:x"])
def test_a_proxy_that_cannot_be_used_is_named_without_its_password(muster, proxy, address):
    os.environ["ALL_PROXY"] = address
    ran = muster("doctor")
    assert ran.code == 2 and "ALL_PROXY" in ran.out and "secret" not in ran.out + ran.err


def test_addresses_are_looked_up_through_socks_too(proxy, database):
    os.environ["ALL_PROXY"] = f"socks5://127.0.0.1:{proxy.server_address[1]}"
    geocoder = Geocoder("http://localhost:1", database)
    (match,) = geocoder.search("12 Main Street", None, datetime.now(UTC))
    assert match.label == "Main Street"


def test_a_proxy_that_says_nothing_is_given_up(muster, proxy, monkeypatch):
    monkeypatch.setattr("bot.telegram.client.SOCKS_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        os.environ["ALL_PROXY"] = f"socks5://127.0.0.1:{silent.getsockname()[1]}"
        assert re.search("Telegram does not answer.*proxy", muster("doctor").out)


async def who_asks(scope, receive, send):
    await PlainTextResponse(scope["client"][0])(scope, receive, send)


def test_in_docker_the_link_opens_and_visitors_are_told_apart():
    trusted = re.search(r"FORWARDED_ALLOW_IPS=(\S+)", (ROOT / "Dockerfile").read_text("utf-8"))
    os.environ["FORWARDED_ALLOW_IPS"] = trusted[1]
    with server.serving(who_asks, server.listen("0.0.0.0:0")) as link, httpx.Client() as client:
        assert link.startswith("http://127.0.0.1:")
        for bridge in ("172.17.0.1", "172.21.0.1", "192.168.65.1"):
            hops = {"X-Forwarded-For": f"198.51.100.1, 203.0.113.9, {bridge}"}
            assert client.get(link, headers=hops).text == "203.0.113.9"


def test_a_backup_can_be_piped_in(muster, monkeypatch):
    muster("open", "Flood")
    muster("backup", "flood.zip")
    monkeypatch.setenv("MUSTER_DATA", "elsewhere")
    monkeypatch.delenv("MUSTER_DATABASE_URL", raising=False)
    whole = Path("flood.zip").read_bytes()
    for piped, code in ((whole[:500], 2), (whole, 0)):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped)))
        assert muster("restore", "-").code == code
    assert "Flood" in muster("status").out and not list(Path("elsewhere").glob(".*"))


@pytest.mark.parametrize(("here", "there"), [(22, 900), (0, 900), (900, 22), (0, 22), (900, 0)])
def test_a_backup_to_another_disk_needs_only_room_there(muster, monkeypatch, here, there):
    def is_stick(path):
        return "stick" in Path(path).parts

    muster("open", "Flood")
    Path("stick").mkdir()
    monkeypatch.setattr(
        shutil,
        "disk_usage",
        lambda at: SimpleNamespace(free=(there if is_stick(at) else here) << 20),
    )
    monkeypatch.setattr(backups, "_disk", is_stick)
    ran = muster("backup", "stick/flood.zip")
    assert ran.code == (0 if there else 2)
    assert backups.is_one(Path("stick/flood.zip")) == bool(there)
    assert len(list(Path("stick").iterdir())) == bool(there)


def full(*_arguments, **_options):
    cause = sqlite3.OperationalError("database or disk is full")
    cause.sqlite_errorname = "SQLITE_FULL"
    raise OperationalError("COMMIT", None, cause)


def test_a_full_disk_does_not_fail_an_export_and_is_named_by_other_commands(muster, monkeypatch):
    muster("open", "Flood")
    monkeypatch.setattr(exports, "record", full)
    ran = muster("export", "reports", "out.csv")
    assert ran.code == 0 and Path("out.csv").exists()
    assert "not in the admins' log" in ran.err and "disk is full" in ran.err
    monkeypatch.setattr(Database, "write", full)
    ran = muster("close")
    assert "disk is full" in ran.err and "OperationalError" not in ran.err


@pytest.mark.sqlite
def test_sqlite_asks_macos_to_flush_the_drive(database):
    with database.read() as db, database.store.plain() as plain:
        for connection in (db.connection(), plain):
            assert connection.exec_driver_sql("PRAGMA fullfsync").scalar() == 1


def test_ctrl_c_sends_what_is_urgent_though_the_loop_takes_no_signals():
    drained = []

    async def drain():
        drained.append(True)

    def as_on_windows(*_arguments):
        raise NotImplementedError

    async def serve():
        asyncio.get_running_loop().add_signal_handler = as_on_windows
        run._drain_on_signal(SimpleNamespace(drain=drain))
        signal.raise_signal(signal.SIGINT)
        await asyncio.Event().wait()

    before = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        with suppress(asyncio.CancelledError, KeyboardInterrupt):
            asyncio.run(serve())
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
    assert drained


@pytest.mark.skipif(sys.platform != "linux", reason="finds open files in /proc")
def test_a_database_is_closed_before_it_is_renamed_as_windows_requires(tmp_path):
    store = Sqlite(tmp_path)
    with store.stopped("restoring"):
        assert store.path not in {each.resolve() for each in Path("/proc/self/fd").iterdir()}
