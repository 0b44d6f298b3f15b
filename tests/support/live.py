"""`muster run` as a process of its own, on the real clock."""

import os
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from bot.drill.standin.api import TOKEN

ROOT = Path(__file__).parents[2]


@contextmanager
def running(folder, url, log_name="log.txt", command=("bot.cli", "run"), source=ROOT, **more):
    settings = {"MUSTER_TOKEN": TOKEN, "MUSTER_API_URL": url, "MUSTER_DATA": str(folder)}
    settings |= {"MUSTER_HTTP": "127.0.0.1:0", "MUSTER_GEOCODER_URL": url}
    settings |= {"MUSTER_OVERPASS_URL": url}
    settings |= {f"MUSTER_{name.upper()}": value for name, value in more.items()}
    with (
        (folder / log_name).open("a") as log,
        subprocess.Popen(
            [sys.executable, "-m", *command],
            env=os.environ | settings | {"PYTHONPATH": str(source)},
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        ) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def until(telegram, condition, seconds=120):
    """Wakes at every request. The limit only keeps a broken test from hanging."""
    with telegram.changed:
        assert telegram.changed.wait_for(condition, seconds)


def zone_at_midday():
    """A time zone in which it is now about noon, since rounds offer less at night."""
    return f"Etc/GMT{datetime.now(UTC).hour - 12:+d}"
