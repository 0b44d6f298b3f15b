"""A PostgreSQL server of the tests' own, in a temporary folder."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from sqlmodel import SQLModel

SERVER = "TEST_POSTGRES_SERVER"


def programs():
    """Debian keeps them off PATH."""
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        raise pytest.UsageError("PostgreSQL's server is not installed: initdb cannot be found.")
    return found[-1].resolve().parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


class Server:
    def __init__(self, *, durable=False):
        self._programs, self._durable = programs(), durable
        self._folder = Path(tempfile.mkdtemp(prefix="muster-postgres-"))
        self._user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        password = secrets.token_hex(8)
        (self._folder / "password").write_text(password)
        if self._user:
            shutil.chown(self._folder, self._user)
        self._port = free_port()
        self.url = f"postgresql://muster:{password}@127.0.0.1:{self._port}"
        how = ("--no-sync", "--no-locale", "-E", "UTF8", "-A", "password", "--pwfile=password")
        self._run("initdb", "-U", "muster", *how)

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k '' -c fsync={self._durable}"
        # An odd zone, so that whatever leans on the server's shows.
        self._run("pg_ctl", "start", "-l", "log", "-o", f"{options} -c timezone=Asia/Kathmandu")
        return self

    def crash(self):
        self._run("pg_ctl", "stop", "-m", "immediate")

    def close(self):
        if (self._folder / "data/postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def _run(self, program, *words):
        command = [self._programs / program, "-D", "data", *words]
        done = subprocess.run(command, cwd=self._folder, user=self._user, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()


def new_database(server=None):
    """Returns its URL."""
    server, name = server or os.environ[SERVER], f"test_{secrets.token_hex(4)}"
    run(f"{server}/postgres", f"CREATE DATABASE {name}")
    return f"{server}/{name}"


def empty(url):
    """Several times quicker than TRUNCATE, for tables so small."""
    deletions = (f'DELETE FROM "{name}"' for name in SQLModel.metadata.tables)
    counters = "SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S'"
    run(url, "; ".join(["SET session_replication_role = replica", *deletions, counters]))


def run(url, statements):
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statements)
