"""More is short, and the paths through it that people are told lead somewhere."""

import re
from pathlib import Path

import pytest
from babel.messages.pofile import read_po

ROOT = Path(__file__).parents[4]


@pytest.mark.long
def test_every_path_in_the_docs_and_in_chat_can_be_pressed(world):
    owner = world.open().region().pause().owner()
    world.coordinator(owner)
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    paths = {p for page in pages for p in re.findall(r"\*\*More, (.+?)\*\*", page.read_text())}
    with (ROOT / "config/locales/es.po").open("rb") as file:
        sentences = [str(each.id) for each in read_po(file)]
    paths |= {path for each in sentences for path in re.findall(r"\bMore, ([A-Z][^.]+)\.", each)}
    assert len(paths) > 20
    for path in sorted(paths):
        owner.say("/start")
        *screens, last = ["More", *path.split(", ")]
        for label in screens:
            assert owner.press_if_on(owner.last, label), path
        assert any(last in label for label in owner.last.labels), path
    owner.more()
    assert len(owner.last.labels) <= 10
