"""Compiled code is loaded late, and needs no folder to write to."""

import subprocess
import sys
from pathlib import Path

from numba.core import caching

from core.routing.compiling import entry


def test_importing_the_package_loads_no_solver():
    script = "import sys, core.routing; print(sorted({'numba', 'ortools'} & set(sys.modules)))"
    root = Path(__file__).parents[3]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True) == "[]\n"


def test_code_still_compiles_where_no_cache_can_be_written(monkeypatch):
    refusals = []

    def refuse(locator):
        refusals.append(locator)
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert entry(lambda number: number + 1)(1) == 2
    assert refusals
