import csv
import json
from datetime import UTC, datetime, timedelta

import pytest

from bot.cli import data
from bot.drill.standin.api import BOT, TOKEN
from core.crews import buddy_settings
from core.recruiting import call_groups
from storage.tables import Preference
from storage.values import Company


@pytest.fixture
def connected(world, monkeypatch):
    monkeypatch.setenv("MUSTER_TOKEN", TOKEN)
    monkeypatch.setenv("MUSTER_API_URL", world.stage.settings.api_url)
    return world


@pytest.mark.long
def test_an_incident_is_run_from_the_command_line_beside_the_bot(muster, world, folder):
    world.clock.move_to(datetime.now(UTC))
    ana = world.volunteer("=Ana", needs=["water"])
    assert (
        muster("open", "Quake", "--budget", "9", "--every", "1h30m", "--kind", "earthquake").code
        == 0
    )
    assert muster("import", "regions", "town.geojson").out == "Added 1 region.\n"
    assert "In no region: 1" in muster("import", "reports", "reports.csv").out
    assert "Added 0 reports" in muster("import", "reports", "reports.csv").out

    world.do(buddy_settings.set_company, [Company.ALWAYS])
    assert "Held back from going alone" in muster("round").out
    world.do(
        buddy_settings.set_company, []
    )  # the command's clock is the real one, so it may be dark
    round_ = json.loads(muster("round", "--json").out)
    assert round_["assignments"] == [
        {"volunteer": 1, "region": "[bold]Town", "job": None, "value": 20, "cost": 2}
    ]
    world.stage.settle()
    assert "aftershocks" in ana.last.text and world.incident.every_minutes == 90
    assert json.loads(muster("status", "--json").out) == {
        **{"incident": "Quake", "budget": 9, "spent": 0, "reserved": 2},
        **{"volunteers": 1, "reports": 2, "reports_outside": 1, "alerts": 0, "sos": 0},
        **{"waiting": 1, "longest_wait_minutes": 0, "unread": 0},  # Ana has not yet accepted
        "regions": [
            {
                "name": "[bold]Town",
                "value": 20,
                "covered": 1,
                "reports": 1,
                "assigned": 1,
                "done": 0,
            }
        ],
    }
    assert "[bold]Town" in muster("status").out

    assert muster("close").code == 0
    assert json.loads(muster("status", "--json").out)["incident"] is None
    assert "Quake (closed)" in muster("status", "--incident", "quake").out
    assert muster("export", "assignments", "out.csv", "--personal").code == 0
    [row] = csv.DictReader((folder.parent / "out.csv").read_text("utf-8-sig").splitlines())
    assert (row["volunteer"], row["state"], row["stops"]) == ("'=Ana", "recalled", "1")
    assert datetime.fromisoformat(row["offered"]).tzinfo


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("open", "Second"), "still open"),
        (("open", "B", "--every", "soon"), "--every"),
        (("import", "reports", "missing.csv"), "missing.csv cannot be read"),
        (("import", "reports", "town.geojson"), "latitude"),
        (("import", "regions", "reports.csv"), "not GeoJSON"),
        (("import", "reports", "bad.csv"), "Row 3"),
        (("import", "reports", "dates.csv"), "--dates day-first"),
        (("export", "reports", "out.pdf"), ".gpx only"),
        (("export", "reports", "nowhere/out.csv"), "cannot be written"),
        (("status", "--incident", "Other"), "There are: First"),
        (("round",), "no regions"),
        (("run",), "BotFather"),
        (("drill", "--scenario", "meteor"), "flood"),
        (("drill", "--reports", "bad.csv"), "Row 3"),
    ],
)
@pytest.mark.long
def test_bad_input_exits_2_names_the_cause_and_changes_nothing(muster, folder, words, cause):
    (folder.parent / "bad.csv").write_text("lat,lon\n1,1\n,1\n")
    (folder.parent / "dates.csv").write_text("lat,lon,date\n1,1,01/02/2026\n")
    muster("open", "First")
    before = muster("status", "--json")
    ran = muster(*words)
    assert (ran.code, ran.out) == (2, "") and cause in ran.err
    assert muster("status", "--json") == before


def test_with_no_incident_a_command_says_how_to_open_one(muster):
    assert "muster open" in muster("import", "reports", "reports.csv").err


@pytest.mark.parametrize("command", ["run", "doctor"])
def test_a_token_that_telegram_refuses_is_explained_and_not_printed(
    muster, connected, monkeypatch, command
):
    monkeypatch.setenv("MUSTER_TOKEN", "1000:not-the-right-secret")
    ran = muster(command)
    assert ran.code == 2 and "refused MUSTER_TOKEN" in ran.out + ran.err
    assert "secret" not in ran.out + ran.err


@pytest.mark.long
def test_the_doctor_checks_the_right_to_post(muster, connected):
    connected.expects_refusals = True
    group = connected.owner().add_bot_to_group("Neighbours")
    connected.do(call_groups.use, 1, True)
    ran = muster("doctor")
    assert ran.code == 0 and "Calls can be posted in “Neighbours”" in ran.out
    group.open_to_bot = False
    ran = muster("doctor")
    assert ran.code == 2 and "cannot post in “Neighbours”" in ran.out


@pytest.mark.long
@pytest.mark.parametrize("kind", ["supergroup", "channel"])
def test_the_doctor_notices_that_only_admins_may_post(muster, connected, kind):
    owner = connected.owner()
    group = owner.add_bot_to_group("Neighbours")
    connected.do(call_groups.use, 1, True)
    group.kind, group.only_admins_post = kind, kind == "supergroup"
    ran = muster("doctor")
    assert ran.code == 2 and "it is a plain member. Make it an admin who may post" in ran.out
    owner.promote_bot(group)
    assert muster("doctor").code == 0


@pytest.mark.long
def test_the_doctor_follows_a_muted_group_until_calls_go_there_again(muster, connected):
    owner = connected.three_stops().pause().owner()
    group = owner.add_bot_to_group("Neighbours")
    group.only_admins_post = connected.expects_refusals = True
    owner.go("Post calls there", "Post a call", "Post it")
    assert "only admins may post there" in muster("doctor").out
    group.only_admins_post = False
    ran = muster("doctor")
    assert ran.code == 2 and "send /start in the group" in ran.out
    owner.say_in(group, "/start")
    assert "Calls can be posted in “Neighbours”" in muster("doctor").out


@pytest.mark.long
def test_the_doctor_notices_another_bots_token_and_changes_nothing(muster, connected, monkeypatch):
    connected.owner()
    before = [each.model_dump() for each in connected.rows(Preference)]
    monkeypatch.setitem(BOT, "username", "other_bot")
    assert muster("doctor").code == 0  # the same bot, renamed
    monkeypatch.setitem(BOT, "id", 2000)
    ran = muster("doctor")
    assert ran.code == 2 and "last ran as @muster_drill_bot" in ran.out
    assert "Put the old token back" in ran.out and "t.me/other_bot" in ran.out
    assert [each.model_dump() for each in connected.rows(Preference)] == before


def test_the_doctor_notices_a_misspelt_setting_and_a_folder_that_takes_no_backups(
    muster, connected, folder, monkeypatch
):
    (folder / "file").touch()
    monkeypatch.setenv("MUSTER_DATABSE_URL", "x")
    monkeypatch.setenv("MUSTER_BACKUPS", str(folder / "file/backups"))
    ran = muster("doctor")
    assert ran.code == 2 and "cannot be written" in ran.out
    assert "MUSTER_DATABSE_URL is no setting" in ran.out and "MUSTER_BACKUPS is no" not in ran.out


def test_a_data_folder_that_was_not_there_is_said_to_be_new(muster, tmp_path, monkeypatch):
    monkeypatch.setenv("MUSTER_DATA", str(tmp_path / "mistyped"))
    assert "new, empty database" in muster("status").err
    assert muster("status").err == ""


def test_status_leads_with_who_is_waiting(muster, world, monkeypatch):
    monkeypatch.setattr(data, "now", world.clock)
    world.open().region().person("Eve").ask_for_help(kind="Food")
    world.clock.move_to(world.clock() + timedelta(minutes=25))
    status = json.loads(muster("status", "--json").out)
    assert (status["waiting"], status["longest_wait_minutes"]) == (1, 25)
    assert muster("status").out.splitlines()[1:4] == [
        "Waiting for help: 1. With nobody going: 1.",
        "Longest wait: 25 min.",
        "• R1, 25 min: Food",
    ]
