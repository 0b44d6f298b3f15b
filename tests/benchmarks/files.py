"""`muster import reports` on a large workbook, beside openpyxl merely reading the same file.

python -m tests.benchmarks.files [ROWS ...]
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import xlsxwriter

from core import geometry
from tests.benchmarks.reports import invent, muster
from tests.support import files
from tests.support.site import at

HEADER = ("Serial", "Title", "Category", "Latitude", "Longitude", "Date", "Description", "Approved")
PEER = """
import openpyxl, resource, sys
rows = list(openpyxl.load_workbook(sys.argv[1], read_only=True).active.values)
print(len(rows) - 1, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""


def write_workbook(path, count):
    options = {"default_date_format": "dd/mm/yyyy hh:mm", "remove_timezone": True}
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for n, words, kind, place, when in invent(count, random.Random(1))[0]:
            row = (n, words[:20], kind.value, place.lat, place.lon, when, words, "YES")
            sheet.write_row(n, 0, row)


def show(label, began, memory):
    _user, _system, *children, elapsed = (b - a for a, b in zip(began, os.times(), strict=True))
    print(f"{label:<28}{elapsed:6.1f} s {sum(children):6.1f} s of CPU {memory:6.0f} MB")


def timed(label, folder, *words):
    began = os.times()
    out, memory = muster(folder, *words)
    show(label, began, memory)
    return out.decode()


def measure(folder, count):
    # In another process, since a child's peak memory starts from its parent's.
    script = f"from tests.benchmarks.files import *; write_workbook(sys.argv[1], {count})"
    subprocess.run([sys.executable, "-c", script, folder / "in.xlsx"], check=True)
    squares = {str(n): at(20 * (n % 5) - 40, 20 * (n // 5) - 40) for n in range(25)}
    outlines = {name: geometry.circle(middle, 14) for name, middle in squares.items()}
    (folder / "regions.geojson").write_bytes(files.geojson(outlines))
    muster(folder, "open", "Benchmark")
    muster(folder, "import", "regions", "regions.geojson")

    print(f"{count:,} rows, {(folder / 'in.xlsx').stat().st_size / 1e6:.1f} MB")
    timed("Muster: preview", folder, "import", "reports", "in.xlsx", "--dry-run")
    timed("Muster: import", folder, "import", "reports", "in.xlsx")
    assert json.loads(muster(folder, "status", "--json")[0])["reports"] == count
    timed("Muster: export", folder, "export", "reports", "out.xlsx")
    again = timed("Muster: import that export", folder, "import", "reports", "out.xlsx")
    assert again.splitlines() == ["Added 0 reports.", f"Already there: {count:,}."]

    began = os.times()
    peer = subprocess.check_output([sys.executable, "-c", PEER, folder / "in.xlsx"])
    rows, memory = map(int, peer.split())
    assert rows == count
    show("openpyxl: read the cells", began, memory)


if __name__ == "__main__":
    for size in map(int, sys.argv[1:] or ["100000"]):
        with tempfile.TemporaryDirectory() as name:
            measure(Path(name), size)
