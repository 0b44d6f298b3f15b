import os
import stat
from pathlib import Path

import pytest


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_only_its_owner_can_read_a_personal_export(muster):
    muster("open", "Flood")
    for name in ("out.csv", ".out.csv.partial"):
        Path(name).touch()
        Path(name).chmod(0o644)
    assert muster("export", "reports", "out.csv", "--personal").code == 0
    assert stat.S_IMODE(Path("out.csv").stat().st_mode) == 0o600
