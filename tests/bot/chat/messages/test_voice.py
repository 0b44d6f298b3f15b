"""Voice notes, with a stand-in for Whisper that hears the file's bytes as words."""

from dataclasses import replace

import pytest

from config.errors import Refused
from core.understanding.speech import Transcript
from storage.tables import Message, Report
from tests.support.messages import REQUEST

TRAPPED = "we are trapped upstairs"


@pytest.fixture
def owner(world, monkeypatch):
    async def hear(audio):
        if not audio:
            raise Refused("The recording is damaged, or has no sound.")
        return Transcript(audio.decode(), "en", 3, False)

    worker = world.stage.app.worker
    monkeypatch.setattr(worker, "_context", replace(worker._context, transcribe=hear))
    return world.open().region().pause().owner()


def speak(person, words):
    person.send("(voice)", voice=person._store("voice", words.encode()) | {"duration": 3})


def media(person):
    return [each.medium for each in person.received if each.medium]


def test_danger_in_a_voice_note_is_raised_as_a_machines_words_with_the_audio(world, owner):
    speak(world.person("Sam"), TRAPPED)
    assert "A machine heard" in owner.news(TRAPPED)[0].text and media(owner) == ["voice"]
    owner.go("Sort it", "Accept")
    [report] = world.rows(Report)
    assert report.is_emergency and not report.text
    owner.say("R1")
    assert owner.heard.count(f"A machine heard, perhaps wrongly: {TRAPPED}") == 1


def test_a_recording_that_cannot_be_read_waits_for_a_person_all_the_same(world, owner):
    sam, tia = world.person("Sam"), world.person("Tia")
    speak(sam, "")
    speak(tia, REQUEST)
    assert len(sam.replies) == 1 and "A person will read it" in sam.heard
    assert [(e.state, e.kind) for e in world.rows(Message)] == [
        ("waiting", "other"),
        ("waiting", "request"),
    ]


@pytest.mark.long
def test_a_voice_note_on_a_report_can_make_it_an_emergency(world, owner):
    (sam := world.person("Sam")).report()
    speak(sam, TRAPPED)
    world.wait()
    assert world.rows(Report)[0].is_emergency and owner.news(TRAPPED) and media(owner) == ["voice"]
