from contextlib import ExitStack
from datetime import timedelta

import pytest
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

from bot.web import server
from storage.tables import Call, Incident, Region
from tests.support.alerts import cap, circle, geocode, info
from tests.support.site import NOON, TOWN, at

QUAKE = "<parameter><valueName>Magnitude</valueName><value>6.4</value></parameter>"


def add_rule(owner, kind, least, response, km="5"):
    owner.more("Alerts", "Rules", "Add a rule", kind, least)
    owner.share_location(TOWN)
    owner.say(km)
    owner.press(response)


@pytest.mark.long
@pytest.mark.parametrize("tags", [("zh-CN", "zh-TW"), ("zh-TW", "zh-Hans")])
def test_an_alert_in_two_kinds_of_chinese_is_shown_in_the_readers_script(world, tags):
    world.open().region().pause().owner()
    mei, lin = world.volunteer("Mei"), world.volunteer("Lin")
    for person, code in (mei, "zh-hant"), (lin, "zh-hans"):
        person._user["language_code"] = code
        person.say("/start")
    advice = {tag: "請往高處移動。" if tag == "zh-TW" else "请到高处避险。" for tag in tags}
    world.alerts(cap("a", *(info(instruction=advice[tag], language=tag) for tag in tags)))
    world.wait(2)
    assert "請往高處移動。" in mei.last.text and "请到高处避险。" in lin.last.text


@pytest.mark.long
def test_people_inside_are_warned_once_in_their_language_and_hear_the_end(world):
    owner = world.open().region().pause().owner()
    ana, mei, far = world.volunteer(), world.volunteer("Mei"), world.volunteer("Far", at(30))
    mei._user["language_code"] = "zh-hant"
    mei.say("/start")
    both = info(), info(event="洪水", instruction="往高處移動。", language="zh-TW")
    owner.upload("alert.xml", cap("a", *both))
    assert "active in Town" in owner.heard and "Active alerts: 1" in owner.heard
    assert "Move uphill." in ana.last.text and "Until 18:00" in ana.last.text
    assert "往高處移動。" in mei.last.text and not far.received

    late = world.volunteer("Late")
    world.alerts(cap("b", *both, kind="Update", names="a"))
    world.wait(2)
    assert [len(each.news("Official alert")) for each in (ana, late, owner)] == [1, 1, 1]
    world.alerts(cap("c", kind="Update", names="ab", instruction="Leave now."))
    world.wait(2)
    assert "Leave now." in ana.last.text and len(ana.received) == 2
    world.alerts(cap("d", kind="Cancel", names="c"))
    world.wait(2)
    assert all(len(each.news("Alert cancelled")) == 1 for each in (ana, late, owner))


@pytest.mark.long
def test_someone_who_is_sent_into_an_alert_is_told_in_the_offer_and_warned(world):
    world.open().region().pause().report(at(2))
    world.alerts(cap(area=circle(at(2), 0.3)))
    ana = world.volunteer(place=at(0.5))
    world.round()
    assert "Alert there: Flood (severe)" in ana.last.text
    ana.press("Accept")
    world.wait(2)
    assert "press Withdraw" in ana.news("Move uphill")[0].text


@pytest.mark.long
@pytest.mark.parametrize("changed", [{"status": "Test"}, {"status": "Exercise"}, {"hours": -1}])
def test_a_test_an_exercise_or_an_expired_alert_moves_nobody(world, changed):
    owner, ana = world.owner(), world.volunteer()
    add_rule(owner, "Any kind", "Any severity", "automatically")
    owner.upload("alert.cap", cap(**changed))
    world.wait(2)
    assert "nobody is warned" in owner.heard and not ana.received and not world.rows(Incident)


def test_an_alert_that_is_not_public_reaches_only_admins(world):
    owner, ana = world.owner(), world.volunteer()
    add_rule(owner, "Any kind", "Any severity", "automatically")
    world.alerts(cap(scope="Restricted"))
    world.wait(2)
    assert "not public" in owner.last.text and not ana.received and not world.rows(Incident)


def test_an_invalid_upload_names_the_cause(world):
    (owner := world.owner()).upload("alert.xml", cap().replace(b"<scope>Public</scope>", b""))
    assert "scope" in owner.heard


@pytest.mark.long
def test_an_alert_with_only_an_unknown_geocode_is_shown_and_can_be_placed(world):
    owner, ana = world.open().region().pause().owner(), world.volunteer()
    world.alerts(cap(area=geocode("IAZ052")))
    world.wait()
    assert "1 alert is unplaced" in owner.last.text and not ana.received
    owner.go("See the alerts", "unplaced", "Place it", "Town")
    world.wait(2)
    assert ana.news("Move uphill") and world.coverage()["Town"].value > 0


@pytest.mark.long
def test_a_severe_earthquake_drafts_an_incident_that_starts_with_one_press(world):
    owner = world.owner()
    group = owner.add_bot_to_group("Neighbours")
    owner.press("Post calls there")
    add_rule(owner, "Earthquake", "Severe or worse", "Draft")
    world.alerts(
        cap("flood"),
        cap("mild", event="Earthquake", severity="Moderate"),
        cap("far", event="Earthquake", area=circle(at(100))),
    )
    world.wait()
    assert not owner.news("Official alert")
    world.alerts(
        cap("big", event="Earthquake", severity="Unknown", more=QUAKE, area=circle(at(30), 0))
    )
    world.wait()
    assert "4 regions over 78 km²" in owner.last.text and not world.rows(Incident)
    owner.go("Start this incident", "Start this incident")
    assert "covers that alert already" in owner.heard
    assert (world.incident.kind, world.incident.time_zone) == ("earthquake", "America/Chicago")
    assert len(world.rows(Region)) == 4 and "Volunteers needed" in group.history[-1].text


@pytest.mark.long
def test_a_rule_can_start_an_incident_by_itself_and_only_once(world):
    owner = world.owner()
    add_rule(owner, "Flood", "Severe or worse", "automatically")
    world.alerts(cap("a"), cap("b"))
    world.wait()
    assert len(world.rows(Incident)) == len(world.rows(Call)) == 1 and len(world.rows(Region)) == 4
    assert owner.news("As your rule says")
    owner.more("Log")
    assert "A rule opened Flood, River valley" in owner.heard
    owner.more("Close the incident", "Yes, close it")
    world.alerts(cap("c", kind="Update", names="a"))
    assert not world.incident.is_open


@pytest.mark.long
def test_a_rule_can_pause_rounds_and_a_repeat_does_not_undo_the_admins_resume(world):
    owner = world.open().region().owner()
    add_rule(owner, "Any kind", "Only extreme", "Pause")
    world.alerts(cap(severity="Extreme"))
    world.wait()
    assert world.incident.paused
    owner.press("Resume the schedule")
    world.alerts(cap("b", kind="Update", names="a", severity="Extreme"))
    assert not world.incident.paused


@pytest.fixture
def host():
    """Starts a server that gives out its `pages`, and notes what it is `asked` for."""

    class Host:
        def __init__(self):
            self.pages, self.asked = {}, []
            app = Starlette(routes=[Route("/{name}", self.answer)])
            self.url = stack.enter_context(server.serving(app, server.listen("127.0.0.1:0")))

        async def answer(self, request):
            self.asked.append(name := request.path_params["name"])
            return Response(self.pages.get(name), 200 if name in self.pages else 503)

    with ExitStack() as stack:
        yield Host


@pytest.mark.long
def test_a_feed_is_polled_and_its_links_followed_only_to_named_hosts(world, host):
    owner, ana, feed, other = world.owner(), world.volunteer(), host(), host()
    other.pages["1"] = cap(sent=NOON - timedelta(minutes=1))
    feed.pages["rss"] = f"<rss><channel><item><link>{other.url}/1</link></item></channel></rss>"
    owner.more("Alerts", "Feeds", "Add a feed")
    owner.say("weather.example")
    assert "http" in owner.heard and "Send the feed's address" in owner.heard
    owner.say(f"{feed.url}/rss?key=secret")
    world.wait(3)
    assert "have not named" in owner.last.text and not other.asked and not ana.received
    owner.go("This feed", "Name another host", other.url.removeprefix("http://"))
    world.wait(7)
    assert other.asked == ["1"] and ana.news("Move uphill") and "secret" not in owner.screen

    page = feed.pages.pop("rss")
    world.wait(12)
    assert len(owner.news("alerts may be missed")) == 1
    feed.pages["rss"] = page
    world.wait(3)
    assert "Read at" in owner.last.text
    owner.go("This feed", "Remove")
    polls = len(feed.asked)
    world.wait(5)
    assert len(feed.asked) == polls
