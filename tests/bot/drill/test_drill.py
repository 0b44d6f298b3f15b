import csv
import os
import re
import subprocess
import sys
from collections import Counter
from itertools import groupby, pairwise
from xml.etree import ElementTree

import pytest
import shapely

from bot.drill import director, keepsakes, neighbours, residents, scenarios
from bot.drill.crowd import Habit
from bot.drill.story import Story
from bot.drill.typhoon import river, script, township
from bot.drill.typhoon.chronicle import Chronicle
from bot.drill.typhoon.terrain import lay_waste
from bot.drill.typhoon.township import Way
from bot.drill.week import script as week
from bot.drill.week.diary import Diary
from core.incidents import region_lookup
from core.incidents.coverage import total
from storage.tables import (
    AnswerSheet,
    Assignment,
    AuditEntry,
    Call,
    NeedTemplate,
    Person,
    Reading,
    Region,
    Report,
    Volunteer,
    WatchPoint,
)
from storage.values import ACTIVE
from tests.support.site import TOWN

# Of the typhoon's residents, those whose outcome is not what they would tell a volunteer.
OWN_OUTCOMES = {
    Way.LEAVES: "evacuated",
    Way.TYPES: "staying",
    Way.NEEDS_HELP: "evacuated",
    Way.ANSWERS_THE_CHECK: "safe",
    Way.AWAY: "not reached",
}


def flood(world, size, watch=list, in_town=True):
    """Telegram may refuse one thing: the call to the group in which only admins post."""
    world.expects_refusals, told = True, []
    scenario = scenarios.prepare("flood", None, None, 1)
    if in_town:
        scenario = scenarios.with_map(scenario, world.database.folder, 1)
    cast = director.perform(world.stage, scenario, size, 1, watch, told.append)
    refused = [each.description for each in world.telegram.refusals]
    (only,) = [why for why in refused if "not modified" not in why]
    assert "not enough rights" in only and len(world.rows(Volunteer)) == size + 1  # the sorter
    assert "Make me an admin who may post" in told[0] and "the call appears" in told[1]
    assert "Google Contacts" in told[2] and "Added 3 volunteers" in told[2]
    with world.database.read() as db:
        heard, posts = neighbours.summary(db)
    assert "Heard: 4. Went on in private: 1." in heard and "sorter: 1. Unread: 0." in posts
    return cast


@pytest.mark.long
@pytest.mark.parametrize("code", os.environ.get("LANGUAGES", "ar ht zh_Hant").split())
def test_the_flood_runs_in_each_language_within_the_limits_of_telegram(world, code):
    world.telegram.language = code
    cast = flood(world, 5, in_town=False)  # the town's directions double the time that it takes
    assert not world.incident.is_open and world.rows(Assignment, Assignment.state == "done")
    phones = [cast.coordinator, cast.deputy, *(each.phone for each in cast.volunteers)]
    heard = "\n".join(each.text for phone in phones for each in phone.chat.history if each.from_bot)
    in_english = [each[-1] for each in residents.REQUESTS] + [e.words for e in neighbours.POSTS]
    for words in in_english:
        heard = re.sub(f"{re.escape(words[:12])}.*", "", heard)
    assert not re.findall(r"(?i).*\b(?:you|your|the|from|with|blocked)\b.*", heard)


@pytest.mark.long
def test_a_flood_with_40_volunteers_runs_from_the_owners_link_to_the_close(world, tmp_path):
    story = Story(world.stage, lambda line: None)
    cast = flood(world, 40, story.watch)
    story.finish()
    print("\n".join(story.lines))  # pytest shows it if the test fails

    assert not world.incident.is_open
    assert all(action.actor_id for action in world.rows(AuditEntry))  # in chat alone
    assert len(world.rows(Call)) >= 2 and "short of" in story.lines[1]
    coverage = [int(share) for share in re.findall(r"coverage (\d+)%", "\n".join(story.lines))]
    assert coverage[0] < 50 and max(coverage) >= 90
    asked = [each for each in world.rows(Report, Report.private) if not each.import_id]
    asked = [each for each in asked if not each.second_hand]  # and not opened by an answer
    assert re.search(r"Rapid damage assessment in [\w ]+: \d+ visits", "\n".join(story.lines))
    assert len(asked) == 5 and {each.reported_at for each in asked} < {e.asked for e in story.waits}
    assert re.search(
        r"Reached: (9|1[0-2])\. Met: \d+\. Median wait \d.*, longest \d", "\n".join(story.lines)
    )
    states = {each.state for each in world.rows(Assignment)}
    assert states >= {"done", "declined", "expired"} and not states & set(ACTIVE)
    assert total(world.coverage().values()).finished > 0.8
    assert not any(
        "Sorry" in each.text for chat in world.telegram.chats.values() for each in chat.history
    )

    keepsakes.clear(tmp_path)
    assert [path.exists() for path, _what in keepsakes.write(tmp_path, cast, story, "Flood")] == [
        True
    ] * 3
    tours = list(tmp_path.glob("tours/*.gpx"))
    assert len(tours) == len({each.person_id for each in world.rows(Assignment) if each.set_out_at})
    assert all(map(ElementTree.parse, tours))


@pytest.mark.long
def test_the_command_repeats_from_a_seed_and_ignores_real_settings(tmp_path):
    real = {"MUSTER_DATA": str(tmp_path / "real"), "MUSTER_TOKEN": "not even valid"}
    left = []
    for _ in range(2):
        command = [sys.executable, "-m", "bot.cli", "drill", "--volunteers", "3", "--seed", "5"]
        ran = subprocess.run(
            command, cwd=tmp_path, env=os.environ | real, capture_output=True, text=True
        )
        assert (ran.returncode, ran.stderr) == (0, "") and "Open these first" in ran.stdout
        left.append({path: path.read_bytes() for path in tmp_path.rglob("*.*")})
    assert left[0] == left[1] and any(path.suffix == ".gpx" for path in left[0])
    assert not (tmp_path / "real").exists()


@pytest.mark.long
def test_a_typhoon_runs_from_the_day_before_to_the_all_clear(world, caplog, tmp_path):
    scenario = scenarios.prepare("typhoon", None, None, 1)
    world.clock._now = scenario.start  # the other tests' noon is night in Taiwan
    world.stage.restart()
    story = Chronicle(world.stage, lambda line: None)
    cast = script.perform(world.stage, scenario, 40, 1, story, story.watch)
    keepsakes.clear(tmp_path)
    assert all(path.exists() for path, _what in keepsakes.write(tmp_path, cast, story, "Typhoon"))
    told = "\n".join(story.lines)
    print(told)  # pytest shows it if the test fails
    places = [
        told.index(words)
        for words in (
            *("A rule starts the watch", "did you mean", "phone has died", "asked someone else"),
            *("It is wrong", "with one press", "Added 25 residents", "Saturday"),
            *("Old Bridge is nearing", "sends Leave now", "Hill School is full", "is called back"),
            *("typhoon warning", "shuts off its gas", "forged by another sender"),
            *("8 silent", "the warning stays in force"),
            *("holds all work", "overrules the hold", "sends the nearest crew", "merged"),
            *("ends the hold", "People are needed"),
            *("voted down", "Surveys are on hold", "all-clear"),
            *("the all clear", "incident is closed"),
        )
    ]
    assert places == sorted(places) and world.incident.time_zone == "Asia/Taipei"
    assert "Invalid HTTP request" not in caplog.text
    asked = world.rows(Report, Report.private)
    assert len(asked) == 4 and all(each.resolved_at or each.merged_into for each in asked)
    assert int(re.search(r"damage found: (\d+)", told)[1]) > 20
    assert not any(
        "Sorry" in m.text for chat in world.telegram.chats.values() for m in chat.history
    )

    points = {each.name: each for each in world.rows(WatchPoint)}
    assert [name for name, each in points.items() if each.closed_at] == ["Old Bridge"]
    assert len(points) == 6 and not any(each.watched_since for each in points.values())
    readings = sorted(world.rows(Reading, Reading.point_id > 0), key=lambda each: each.at)

    def sources(name):
        these = (each.source for each in readings if each.point_id == points[name].id)
        return [source for source, _run in groupby(these)]

    assert sources("Upper Weir") == ["device"] and sources("Sugar Mill") == ["device", "reader"]
    assert "passer_by" in sources("Market Drain")
    # However it was written, a reading that Muster believes is what the river stood at.
    landfall, terrain = scenario.start + script.LANDFALL, lay_waste(scenario.pin, 2.5, 1)
    truth = {points[e.name].id: e for e in river.lay_out(scenario.pin, terrain, landfall, 1)}
    wrong = [e for e in readings if abs(e.value - truth[e.point_id].level(e.at)) > 0.15]
    assert sorted(each.evidence for each in wrong) == ["corrected", "corrected", "rejected"]
    assert "Slips made: 2. Caught: 2." in told
    sent = "\n".join(m.text for e in cast.others for m in e.chat.history if not m.from_bot)
    for way in (r"\d\.\d+", r"\d,\d+ m", r"\d+ cm", r".米.+", r"\(photo\) [\d.]+"):
        assert re.search(f"^{way}$", sent, re.M)
    due, on_time = map(int, re.search(r"landfall: (\d+)\. On time: (\d+)", told).groups())
    assert due > 50 and 0.8 * due < on_time < due  # the silent reader's were late
    warned = next(m for m in cast.coordinator.received if "Old Bridge is nearing" in m.text)
    gained = truth[points["Old Bridge"].id].reaches_danger() - warned.at
    hours, minutes = re.search(r"gained: (?:(\d+) h ?)?(?:(\d+) min)?", told).groups("0")
    assert 30 < 60 * int(hours) + int(minutes) == pytest.approx(gained.total_seconds() / 60, abs=2)

    assert (tmp_path / "watch.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "files/readings.csv").open(encoding="utf-8-sig") as file:
        exported = Counter((row["point"], float(row["value"])) for row in csv.DictReader(file))
    assert exported == Counter((truth[each.point_id].name, each.value) for each in readings)
    the_two_villages_are_warned_and_cleared(world, cast, told)
    the_register_and_the_shelters_add_up(world, cast, told, tmp_path)


def sent_to(phone, heading):
    return [e for e in phone.received if heading in e.text.partition("\n")[0] and not e.edited]


def the_two_villages_are_warned_and_cleared(world, cast, told):
    villages = [each for each in world.rows(Region) if each.name in township.LOW_LYING]
    area = shapely.union_all([region_lookup.outline(each) for each in villages])
    inside = [e for e in cast.residents if not re.search("Shanjiao|keeper", e.name)]
    outside = [each for each in cast.residents if each not in inside]
    assert (len(villages), len(inside), len(outside)) == (2, 17, 5)
    assert all(e.find("Stop warnings") or e.find("It is full") for e in outside)
    for each in cast.volunteers:  # those who live elsewhere may be warned of where they work
        is_there = shapely.intersects_xy(area, each.home.lon, each.home.lat)
        if is_there and each.habit is Habit.STEADY and each.phone.received:
            inside.append(each.phone)
    for phone in inside:
        [warning] = sent_to(phone, "Leave now: Beigou, Dongpu")
        [all_clear] = sent_to(phone, "All clear: Beigou, Dongpu")
        assert warning.at < all_clear.at
    assert not any(sent_to(e, "Leave now") or sent_to(e, "All clear: Beigou") for e in outside)
    everyone = [*cast.residents, *cast.others, *(each.phone for each in cast.volunteers)]
    times = Counter(len(sent_to(each, "Leave now")) for each in everyone)
    # Someone who has blocked the bot is in the tally too, since admins must find another way.
    unwarned = {each.id for each in everyone if not sent_to(each, "Leave now")}
    asked = {each.person_id for each in world.rows(AnswerSheet, AnswerSheet.tally_id > 0)}
    missed = [e for e in world.rows(Person) if e.id in asked and e.telegram_id in unwarned]
    assert not any(each.reachable for each in missed)
    assert set(times) == {0, 1} and f"arriving later: {times[1] + len(missed)}." in told
    answered, silent = map(int, re.search(r"Answered: (\d+).* Silent: (\d+)", told).groups())
    assert answered > silent > 0 and answered + silent == times[1] + len(missed)


def the_register_and_the_shelters_add_up(world, cast, told, folder):
    with (folder / "files/residents.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    truth = {each.name: each for each in township.Township(TOWN, 1).residents}
    assert len(rows) == 25
    assert {(e["name"], e["region"]) for e in rows} == {(n, e.village) for n, e in truth.items()}
    for row in rows:
        resident = truth[row["name"]]
        outcome = OWN_OUTCOMES.get(resident.way, resident.says.split()[0])
        assert row["outcome"].replace("_", " ") == outcome, resident
    assert "Residents accounted for: 24 of 25" in told
    [never_reached] = sent_to(cast.coordinator, "Residents never reached: 1")
    assert any(e.way is Way.AWAY and name in never_reached.text for name, e in truth.items())

    [full] = sent_to(cast.coordinator, "Hill School is full")
    guests = [e for e in (*cast.residents, *cast.others) if "keeper" not in e.name]
    heard = [m for e in (*guests, *(v.phone for v in cast.volunteers)) for m in e.received]
    turned = [each for each in heard if each.text.startswith("Hill School is full")]
    assert turned and all("Nearest open shelter: Sports Hall" in each.text for each in turned)
    to_the_school = [e.at for e in heard if "Hill School" in e.text and e not in turned]
    assert to_the_school and max(to_the_school) < full.at
    assert sum("\n1. Sports Hall" in each.text for each in heard) == 2
    assert "Hill School: 30 of 30 places taken, and full." in told


@pytest.mark.long
def test_a_week_has_each_thing_that_its_story_counts(world, tmp_path):
    scenario = scenarios.prepare("flood-week", None, None, 1)
    world.clock._now = scenario.start  # which is before the other tests' noon
    world.stage.restart()
    diary = Diary(world.stage, lambda line: None)
    cast = week.perform(world.stage, scenario, 20, 1, diary, diary.watch)
    told = "\n".join(diary.lines)
    assert "Day 4, Saturday 7 March (CST)" in told and "Day 7, Tuesday 10 March (CDT)" in told
    assert "Coordinator is off duty" in told and "is back on duty for" in told
    counts = {name: int(n) for name, n in re.findall(r"([A-Z][\w -]+): (\d+)", told)}
    assert counts["No-shows"] == len(world.rows(Assignment, Assignment.state == "no_show")) > 0
    assert counts["Crews of two or more"] > 6 and counts["Unaccounted for at the close"] == 0
    named = ("Jobs", "Walk-ins", "Cancelled jobs", "Changes of coordinator")
    assert [counts[each] for each in named] == [6, 7, 1, 1] and not world.incident.is_open

    assert told.index("Mill depot has run out") < told.rindex("litres of water")
    assert "On their private link they say yes" in told
    parties = re.findall(r"(\d+) of them with no phone. Jobs that they worked: (\d+)", told)
    assert sorted(int(n) for n, jobs in parties if int(jobs)) == [0, 2]

    keepsakes.clear(out := tmp_path / "out")
    keepsakes.write(out, cast, diary, scenario.name)
    cases = list(csv.DictReader((out / "files/cases.csv").read_text("utf-8-sig").splitlines()))
    ended = Counter(each["state"] for each in cases)
    assert len(cases) == counts["Cases"] == 12 and ended["met"] == counts["Cases met"] >= 7
    assert " is handed to the Red Cross" in told and any(each["handed_to"] for each in cases)
    names = {"open": "Still open", "handed_over": "Handed over", "dropped": "Dropped"}
    for case in (each for each in cases if each["state"] != "met"):
        assert f"{names[case['state']]}, {case['reference']}: " in told
        assert case["reason"] or case["state"] != "dropped"
    met = " ".join(each["need_states"] for each in cases)
    assert all(f"{kind}: met" in met for kind in ("mud", "pump", "water", "food", "medicine"))

    chats = (cast.coordinator.chat, cast.others[1].chat)
    acts = sorted(each.at for chat in chats for each in chat.history if not each.from_bot)
    assert min(later - earlier for earlier, later in pairwise(acts)).total_seconds() >= 60
    assert f"from set-up to close: {len(acts)}," in told
    assert 0 < counts["Presses on cases"] <= 3 * len(cases)
    assert not world.rows(NeedTemplate, NeedTemplate.automatic)
