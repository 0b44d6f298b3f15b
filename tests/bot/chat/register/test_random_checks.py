"""Random histories of a check, in which two things must hold after every step."""

import random

import pytest

from core.accounting import closing
from core.assignments import lifecycle
from core.register import errands
from core.register.steps import LASTS
from storage.tables import Check, Need, Report, Stop
from storage.tables.register import CheckOutcome, CheckStep
from storage.values import AT_WORK
from tests.support.register import TRUSTED, add, check_everyone, tied
from tests.support.site import at

SAID = ("safe", "evacuated", "staying", "needs transport", "not reached", "done", "cannot reach")


class Scene:
    def __init__(self, world, seed):
        self.world, self.dice = world, random.Random(seed)
        self.olga = world.open().region().pause().owner()
        self.trusted = [world.volunteer(e, confirmed=TRUSTED) for e in ("Rita", "Bao")]
        self.others = [world.desk(self.olga), world.volunteer("Ana"), world.person("Sam")]
        self.everyone = [
            add(
                world,
                f"Zq{n}name",
                at(0.2 * n, 0.2) if n % 4 else None,
                f"oxygen Zq{n}need",
                phone=f"+1202555014{n}" if n % 3 else None,
                address=f"Zq{n}street",
                kin="Zqkin",
            )
            for n in range(1, 9)
        ]
        self.own = [tied(world, each) for each in self.everyone[:3]]
        check_everyone(world)

    def act(self):
        dice, world = self.dice, self.world
        volunteer, anyone = dice.choice(self.trusted), dice.choice(self.trusted + self.others)
        n, said = dice.randint(1, 8), dice.choice(SAID)
        buttons = ("ring_next", f"resident:{n}", "residents:0", "residents_tally", f"rang:{n}:safe")
        acts = [
            lambda: world.wait(minutes := dice.choice((5, 15, 40)), minutes),
            lambda: volunteer.find("I can ring") and volunteer.press("I can ring"),
            lambda: volunteer.find("staying") and volunteer.press(dice.choice(SAID[:5])),
            lambda: [world.round(), volunteer.say("Accept")],
            lambda: volunteer.say(f"{dice.randint(1, 3)} {said}"),
            lambda: anyone.say(f"P{n} {said}"),
            lambda: [anyone.say("/start"), anyone.forge(dice.choice(buttons))],
            lambda: dice.choice(self.own).say(dice.choice(("I am safe", "Hello", "/erase", "Yes"))),
            lambda: self.olga.say(f"P{n} {said}"),
            lambda: self.olga.forge(f"remove_resident:{n}"),
            lambda: check_everyone(world, afresh=True),
        ]
        dice.choices(acts, (4, 3, 3, 3, 4, 1, 2, 2, 1, 1, 0.5))[0]()
        world.wait()

    def nobody_has_left_the_tally_without_an_outcome(self):
        found = self.world.rows(Check)
        assert sorted(each.resident_id for each in found) == [each.id for each in self.everyone]
        waiting = [each.resident_id for each in self.world.rows(Need) if not each.closure]
        for check in found:
            assert check.outcome or (check.step in LASTS and check.due)
            assert waiting.count(check.resident_id) == bool(check.step)
            assert not (check.is_accounted_for and check.step)
            assert check.report_id or check.outcome is not CheckOutcome.NEEDS_TRANSPORT
        n = sum(each.is_accounted_for for each in found)
        assert f"Residents: {n} of 8 accounted for" in self.olga.screen

    def nobody_sees_more_than_they_need(self):
        for person in self.others + self.own:
            assert "Zq" not in "".join(each.text for each in person.received)
        for person in self.trusted:
            seen = {each.id for each in self.everyone if f"Zq{each.id}" in person.screen}
            assert seen <= self.sent_to(person.actor.person_id)
            assert "Zqkin" not in person.screen

    def sent_to(self, person_id):
        with self.world.database.read() as db:
            work = lifecycle.active_for(db, person_id)
            if work and work.state in AT_WORK:
                stop = db.get(Stop, lifecycle.claims_of(db, work)[0].stop_id)
                asked = {each.id for each in self.world.rows(Report, Report.stop_id == stop.id)}
                theirs = (e.resident_id for e in self.world.rows(Check) if e.report_id in asked)
                return {stop.resident_id, *theirs}
            call = errands.call_of(db, person_id)
            return {call.resident_id} if call and call.step not in (None, CheckStep.CHAT) else set()


@pytest.mark.parametrize("seed", range(2))
def test_everyone_keeps_their_place_in_the_tally_and_their_privacy(world, seed):
    scene = Scene(world, seed)
    for _step in range(30):
        scene.act()
        scene.nobody_has_left_the_tally_without_an_outcome()
        scene.nobody_sees_more_than_they_need()
    assert any("Zq" in each.text for person in scene.trusted for each in person.received)
    world.do(closing.close_incident)
    world.stage.settle()
    assert all(each.outcome and not each.step for each in world.rows(Check))
    assert not any("Zq" in person.screen for person in scene.trusted)
