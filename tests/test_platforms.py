"""The lock file has a wheel of everything, for each system that the README names."""

import tomllib
from pathlib import Path

import pytest
from packaging import tags
from packaging.markers import Marker
from packaging.specifiers import SpecifierSet
from packaging.utils import parse_wheel_filename

ROOT = Path(__file__).parent.parent
LOCK = tomllib.loads((ROOT / "uv.lock").read_text("utf-8"))
PYTHONS = [minor for minor in range(8, 30) if f"3.{minor}" in SpecifierSet(LOCK["requires-python"])]


def linux(machine):
    glibc = [f"manylinux_2_{minor}_{machine}" for minor in range(5, 29)]
    return "linux", "Linux", machine, [*glibc, f"manylinux2014_{machine}"]


def mac(version, machine):
    return "darwin", "Darwin", machine, list(tags.mac_platforms((version, 0), machine))


# By the README's words: the system, and the newest Python for it.
SYSTEMS = {
    "Linux on x86-64": (linux("x86_64"), max(PYTHONS)),
    "Linux on ARM64": (linux("aarch64"), max(PYTHONS)),
    "Windows on x86-64": (("win32", "Windows", "AMD64", ["win_amd64"]), max(PYTHONS)),
    "macOS 14+ on Apple silicon": (mac(14, "arm64"), max(PYTHONS)),
    "macOS 12+ on Intel (Python up to 3.13)": (mac(12, "x86_64"), 13),
}


def needed(environment, extras=()):
    """The locked packages that installing Muster brings there."""
    found, seen, waiting = {}, set(), [{"name": "muster", "extra": extras}]
    while waiting:
        wanted = waiting.pop()
        if "marker" in wanted and not Marker(wanted["marker"]).evaluate(environment):
            continue
        (package,) = (
            each
            for each in LOCK["package"]
            if each["name"] == wanted["name"] and wanted.get("version") in (None, each["version"])
        )
        found[package["name"]] = package
        groups = package.get("optional-dependencies", {}) | {"": package.get("dependencies", [])}
        for group in ("", *wanted.get("extra", ())):
            if (package["name"], group) not in seen:
                seen.add((package["name"], group))
                waiting += groups.get(group, [])
    return [each for name, each in found.items() if name != "muster"]


def without_wheels(system, minor, extras=()):
    platform, name, machine, platforms = system
    environment = {
        "sys_platform": platform,
        "platform_system": name,
        "platform_machine": machine,
        "os_name": "nt" if platform == "win32" else "posix",
        "python_version": f"3.{minor}",
        "python_full_version": f"3.{minor}.1",
    }
    usable = {
        *tags.cpython_tags((3, minor), [f"cp3{minor}"], platforms),
        *tags.compatible_tags((3, minor), f"cp3{minor}", platforms),
    }
    return [
        package["name"]
        for package in needed(environment, extras)
        if not any(
            usable & parse_wheel_filename(wheel["url"].rpartition("/")[2])[3]
            for wheel in package.get("wheels", ())
        )
    ]


@pytest.mark.parametrize("words", SYSTEMS)
def test_nothing_has_to_be_compiled(words):
    system, newest = SYSTEMS[words]
    for minor in range(min(PYTHONS), newest + 1):
        assert without_wheels(system, minor, ["roads", "voice"]) == [], f"Python 3.{minor}"
    assert words in (ROOT / "README.md").read_text("utf-8")
