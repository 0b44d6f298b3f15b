"""`muster import roads` on invented cities, beside osmium and Valhalla alone, and chat meanwhile.

python -m tests.benchmarks.map_import [KM]

KM is how far the larger city reaches from its middle. The default makes a city of a million. The
smaller has a quarter of its area. Memory is read from /proc, so this needs Linux.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.phone import Phone
from core.maps import builds, street_map
from core.roads import valhalla_embedded
from tests.support import live

MILLION_KM = 14.6  # about 330,000 buildings
WRITE = """
import sys
from pathlib import Path
from bot.drill import town
from storage.values import Position
town.write(Path(sys.argv[1]), Position(41.98, -91.67), float(sys.argv[2]))
"""
READ = """
import osmium, sys
for each in osmium.FileProcessor(sys.argv[1]).with_locations().with_filter(
    osmium.filter.EmptyTagFilter()
):
    pass
"""


def memory_mb(pid):
    """Of a process and all that it has started, at this moment."""
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = Path(f"/proc/{pid}/task").glob("*/children")
        children = [child for each in lists for child in each.read_text().split()]
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + sum(map(memory_mb, children))
    return 0


def run(*command, **settings):
    """Returns the seconds that a command takes, and its peak memory in MB."""
    began, peak = time.monotonic(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | settings, cwd=live.ROOT, **quiet) as process:
        while process.poll() is None:
            peak = max(peak, memory_mb(process.pid))
            time.sleep(0.05)
    assert process.returncode == 0, command
    return time.monotonic() - began, peak


def valhalla_alone(file, folder):
    import valhalla

    builds.graph(folder).mkdir(parents=True)
    (config := folder / "valhalla.json").write_text(json.dumps(valhalla_embedded.config(folder)))
    return run(valhalla.PYVALHALLA_DIR / "bin" / "valhalla_build_tiles", "--config", config, file)


def measure(folder, km):
    file, data = folder / f"{km}.osm.pbf", folder / f"data-{km}"
    run(sys.executable, "-c", WRITE, file, str(km))
    ours = run(sys.executable, "-m", "bot.cli", "import", "roads", file, MUSTER_DATA=str(data))
    rows = {"Muster: import": ours, "osmium: read it": run(sys.executable, "-c", READ, file)}
    if not valhalla_embedded.lacking():
        rows["Valhalla: build routes"] = valhalla_alone(file, folder / f"peer-{km}")
        seconds, peaks = zip(*list(rows.values())[1:], strict=True)
        rows["osmium and Valhalla"] = sum(seconds), max(peaks)
    buildings = street_map.find(data).counts["building"]
    print(f"{buildings:,} buildings, {file.stat().st_size / 1e6:.1f} MB")
    for label, (seconds, peak) in rows.items():
        print(f"  {label:<26}{seconds:7.1f} s {peak:7.0f} MB")
    return file, ours


def reply_seconds(telegram, name):
    """A new person each time, since one chat takes only a message a second."""
    phone, began = Phone(telegram, name), time.monotonic()
    phone.say("/start")
    live.until(telegram, lambda: phone.received)
    taken = time.monotonic() - began
    time.sleep(0.3)
    return taken


def chat_meanwhile(folder, file):
    folder.mkdir()
    telegram = Telegram(lambda: datetime.now(UTC))
    owner = Phone(telegram, "Olga")

    def shown():
        with telegram.changed:
            return "\n".join(each.text for each in owner.chat.shown.values())

    with server.serving(telegram) as url, live.running(folder, url, admins=str(owner.id)):
        owner.say("/start")
        live.until(telegram, lambda: owner.received)
        idle = [reply_seconds(telegram, f"Idle {n}") for n in range(20)]
        began, busy = time.monotonic(), []
        owner.upload(file.name, file.read_bytes())
        while "The map is ready" not in shown():
            assert "Nothing has changed" not in shown() and time.monotonic() < began + 900, shown()
            busy.append(reply_seconds(telegram, f"Busy {len(busy)}"))
    print(f"Sent to the running bot, the larger is ready in {time.monotonic() - began:.1f} s")
    for label, waits in (("Replies before", idle), ("Replies meanwhile", busy)):
        median, longest = 1000 * statistics.median(waits), 1000 * max(waits)
        print(f"  {label:<26}median {median:.0f} ms, longest {longest:.0f} ms, of {len(waits)}")


if __name__ == "__main__":
    reach = float(sys.argv[1]) if sys.argv[1:] else MILLION_KM
    with tempfile.TemporaryDirectory() as name:
        (_file, small), (city, large) = (measure(Path(name), km) for km in (reach / 2, reach))
        growth = (b / a for a, b in zip(small, large, strict=True))
        print("Four times the area takes {:.1f} times the time, {:.1f} the memory".format(*growth))
        chat_meanwhile(Path(name) / "bot", city)
