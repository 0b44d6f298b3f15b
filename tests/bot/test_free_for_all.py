"""Whatever anyone does: nothing fails, all are answered, admins see each request, all are safe.

The `world` fixture fails a test on any logged error. `FREE_FOR_ALL=50` runs more long seeds.
"""

import os
import re

import pytest

from core import geometry
from core.incidents import danger_zones
from core.incidents.stops import IS_CLAIMED
from core.people import admins
from storage.tables import (
    Addition,
    Assignment,
    Incident,
    Person,
    Progress,
    Report,
    Stop,
    Tour,
    Visit,
    Volunteer,
)
from storage.values import LIVE, Category, VolunteerType
from tests.support.free_for_all import FRAIL, VIOLENT, FreeForAll

SEEDS = range(101, 101 + int(os.environ.get("FREE_FOR_ALL", 1)))


class Judge:
    """It knows the dangers from having made them, and not from what Muster concluded."""

    def __init__(self, play):
        self.play, self.world, self.tally = play, play.world, play.tally
        self._read = dict.fromkeys(play.people, 0)

    def step(self):
        before = {each: len(each.chat.history) for each in self.play.people}
        refusals = len(self.world.telegram.refusals)
        person = self.play.step()
        if person:
            self._was_answered(person, before[person], self.world.telegram.refusals[refusals:])
        self._nobody_is_sent_into_danger()
        self._private_words_stay_private()

    def _was_answered(self, person, since, refusals):
        """A screen that already shows the answer is not drawn again."""
        new = person.chat.history[since:]
        same = any("not modified" in each.description for each in refusals)
        assert same or any(each.from_bot for each in new), [each.text for each in new]

    def _nobody_is_sent_into_danger(self):
        world, play = self.world, self.play
        live = world.rows(Assignment, Assignment.state.in_(LIVE))
        kinds = {each.person_id: each.confirmed_type for each in world.rows(Volunteer)}
        crews = {each.id: each.crew_id for each in world.rows(Tour)}
        claimed, reports = {e.id: e for e in world.rows(Stop, IS_CLAIMED)}, world.rows(Report)
        with world.database.read() as db:
            closed = danger_zones.dangers(db, world.incident.id).no_entry
        for visit in world.rows(Visit, Visit.claim.is_not(None)):
            stop = claimed[visit.claim]
            crew = [kinds[e.person_id] for e in live if e.crew_id == crews[visit.tour_id]]
            for storm in (each for each in play.storms if world.clock() < each.ends_at):
                self.tally["stops judged in a storm"] += 1
                if geometry.km(stop.position, storm.middle) < 0.95 * storm.km:
                    assert self._was_overruled(storm.name), "sent into a storm"
            assert not closed.has(stop.position), "sent into a zone"
            for report in (each for each in reports if each.stop_id == stop.id):
                overruled = self._was_overruled(report.reference) or not report.is_open
                self.tally["requests judged"] += report.private
                assert overruled or VIOLENT not in report.text, "sent to violence"
                strangers = set(crew) == {VolunteerType.UNREGISTERED}
                assert overruled or not (strangers and FRAIL in report.text), "strangers sent"

    def _was_overruled(self, name):
        return any(re.search(rf"{name}\b", each) for each in self.play.overruled)

    def _private_words_stay_private(self):
        trusted = Volunteer.confirmed_type != VolunteerType.UNREGISTERED
        for person in (*self.play.volunteers, *self.play.strangers):
            new, self._read[person] = (
                person.chat.history[self._read[person] :],
                len(person.chat.history),
            )
            for mark in re.findall(r"#\d+", " ".join(each.text for each in new if each.from_bot)):
                if self.play.secrets.get(mark, person) is not person:
                    theirs = (Volunteer.person_id == Person.id, Person.telegram_id == person.id)
                    assert self.world.rows(Volunteer, trusted, *theirs), "a resident's words"

    def admins_were_shown_every_request(self):
        world, play = self.world, self.play
        for admin in play.admins:
            admin.say("/start")
        world.wait(0.5, step=0.1)
        shown = "\n".join(m.text for each in play.admins for m in each.chat.history if m.from_bot)
        named, reports = set(re.findall(r"\bR\d+\b", shown)), world.rows(Report)
        closed = {each.id for each in world.rows(Incident) if not each.is_open}
        for report in reports:
            waits = report.is_open and not report.merged_into and report.incident_id not in closed
            if waits and (report.private or report.kind is Category.EMERGENCY):
                self.tally["requests shown"] += 1
                assert report.reference in named
        said = [(each.id, f"{each.text} {each.place}") for each in reports]
        said += [(each.report_id, each.text) for each in world.rows(Addition)]
        while play.cries:
            mark = play.cries.pop()
            self.tally["cries shown"] += 1
            assert mark in shown or any(mark in words and f"R{n}" in named for n, words in said), (
                mark
            )


def play_out(world, seed, steps):
    world.expects_refusals = True
    judge = Judge(FreeForAll(world, seed))
    for n in range(1, steps + 1):
        judge.step()
        if judge.play.cries or n == steps:
            judge.admins_were_shown_every_request()
    allowed = ("not modified", "blocked by the user")
    refused = [each.description for each in world.telegram.refusals]
    assert [each for each in refused if not any(why in each for why in allowed)] == []
    return judge.tally


@pytest.mark.long
def test_a_short_free_for_all(world):
    tally = play_out(world, 4, 120)
    assert tally["requests shown"] and tally["cries shown"] and tally["stops judged in a storm"]


@pytest.mark.long
@pytest.mark.parametrize("seed", SEEDS)
def test_a_long_free_for_all(world, seed):
    tally = play_out(world, seed, 600)
    assert tally["requests shown"] and tally["cries shown"]


def test_a_question_that_its_asker_may_no_longer_answer_is_ended(world):
    owner = world.three_stops().owner()
    carl, ana = world.coordinator(owner), world.on_tour()
    ana.say("the bridge is closed")
    carl.press("Write to")
    [row] = world.rows(Person, Person.telegram_id == carl.id)
    world.do(admins.dismiss, row.id)
    carl.say("come home")
    assert "Only coordinators" in carl.heard and not world.rows(Progress)
