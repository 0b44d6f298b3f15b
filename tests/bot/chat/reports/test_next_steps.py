"""A report's card offers what is likely next, and everything else at one press."""

import pytest

from tests.support.site import at

PASS, SEND = "Passed to emergency services", "Send the nearest suitable crew"
WRITE, JOB = "Write to the reporter", "Post a job for it"


def steps(admin, reference):
    admin.say(reference)
    return set(admin.last.labels) - {"« Back", "Other steps…", "Next ›"}


@pytest.mark.long
def test_the_steps_follow_an_emergency_from_its_first_cry_to_its_close(world):
    owner, ana, sam = world.open().region().pause().owner(), world.volunteer(), world.person("Sam")
    sam.say("HELP we are trapped")
    assert steps(owner, "R1") == {PASS, "Locate it", WRITE, "Resolve"}
    sam.share_location(at(1))
    assert steps(owner, "R1") == {PASS, SEND, WRITE, "Resolve"}
    owner.go(PASS, SEND)
    ana.press("Accept")
    assert steps(owner, "R1") == {WRITE, "Resolve", SEND}
    ana.say("1 done")
    assert steps(owner, "R1") == {"Resolve", WRITE, JOB, SEND}
    owner.press("Resolve")
    assert steps(owner, "R1") == {"Reopen", WRITE}


def test_other_steps_shows_the_rest(world):
    owner = world.open().region().pause().owner()
    reference = world.person("Sam").report()
    assert steps(owner, reference) == {"Verify", "Reject", "Resolve", JOB}
    owner.press("Other steps")
    assert {"Category", "Move", "Merge…", "Danger zone", WRITE} < set(owner.last.labels)
