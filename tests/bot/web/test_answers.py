"""Answers in the console, and not on the public page."""

import re

import pytest

from storage.tables import QuestionList
from tests.support.questions import ask, xlsform


@pytest.mark.long
def test_answers_are_counted_mapped_and_exported_for_admins_only(world, client):
    owner = world.three_stops().pause().owner()
    browser = client(owner)
    assert "console/answers" not in browser.get("/console").text
    ask(world, "<b>Depth? ankle, knee\nWho? text\nThe house: photo")
    ana = world.on_tour()
    ana.say("1 done\nA: knee\nB: Mrs Okoro")
    ana.send_photo(content=b"a house")
    ana.say("2 done\nA: knee")
    ana.say("3 done")

    assert "console/answers" in browser.get("/console").text
    page = browser.get("/console/answers").text
    assert "Town</th><td>2</td><td>knee: 2</td>" in page and "&lt;b&gt;Depth" in page
    features = [
        each["properties"] for each in browser.get("/console/map.geojson").json()["features"]
    ]
    first, second = (each["lines"][1:] for each in features if each["layer"] == "answers")
    assert "Who? Mrs Okoro" in first and second == ["<b>Depth? knee"]
    assert client().get("/console/answers").status_code == 401
    public = client().get("/map.geojson")
    assert "Town" in public.text and "knee" not in public.text + client().get("/").text

    order = {"token": browser.token, "what": "answers", "form": "csv plain", "personal": "yes"}
    [photo] = re.findall(r"/console/media/\S+", browser.post("/console/export", data=order).text)
    assert browser.get(photo).content == b"a house"


def test_an_xlsform_is_uploaded(world, client):
    browser = client(world.owner())
    form = xlsform(survey="type | name | label\ntext | why | Why?\ndate | day | When?")
    page = browser.post(
        "/console/files", data={"token": browser.token}, files={"file": ("wells.xlsx", form)}
    )
    assert "type date: day" in page.text and world.rows(QuestionList)[0].name == "wells"
