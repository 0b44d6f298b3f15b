import csv
import os
import stat
from pathlib import Path

import pytest

from bot.cli import data
from core.accounting import diary
from core.authority import COMMAND_LINE


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_only_its_owner_can_read_a_personal_export(muster):
    muster("open", "Flood")
    for name in ("out.csv", ".out.csv.partial"):
        Path(name).touch()
        Path(name).chmod(0o644)
    assert muster("export", "reports", "out.csv", "--personal").code == 0
    assert stat.S_IMODE(Path("out.csv").stat().st_mode) == 0o600


def test_the_diary_is_exported_with_its_phones_only_if_asked(muster):
    muster("open", "Flood")
    with data.database() as database, database.write() as db:
        diary.write(db, COMMAND_LINE, "=County rang from +1 202 555 0141", data.now())
        diary.enter_figure(db, COMMAND_LINE, None, "Evacuated", 41, data.now())
    assert muster("export", "diary", "plain.csv").code == 0
    muster("export", "diary", "full.csv", "--personal")
    (line, figure), (whole, _figure) = (
        csv.DictReader(Path(each).read_text("utf-8-sig").splitlines())
        for each in ("plain.csv", "full.csv")
    )
    assert line["text"].startswith("'=County rang") and "0141" not in line["text"]
    assert (figure["kind"], figure["text"], figure["number"]) == ("figure", "Evacuated", "41")
    assert "0141" in whole["text"] and "author" in whole and "author" not in line
