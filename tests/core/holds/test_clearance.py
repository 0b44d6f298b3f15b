"""The policy on who may be sent where, and that nothing gets round it."""

import ast
import re
from pathlib import Path

import pytest

from core.alerts import reading
from core.assignments import create_offers, lifecycle
from core.assignments.proposals import Proposal
from core.field import replanning, tours
from core.holds import advice, clearance
from core.holds.advice import Advice
from core.holds.clearance import Held, Party
from core.holds.reasons import Hold, Reason
from core.incidents import current
from storage.formats.feeds import read_alerts
from storage.tables import Assignment, Stop, Visit
from storage.values import AssignmentState, Travel, VolunteerType
from tests.support.alerts import cap
from tests.support.site import TOWN, at

NEW, KNOWN, PRO = VolunteerType
ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    ("reason", "types", "cleared", "may_go"),
    [
        (Reason.NO_ENTRY, [PRO, PRO], ["key"], False),
        (Reason.ALERT, [PRO, PRO], [], False),
        (Reason.ALERT, [NEW], ["other"], False),
        (Reason.ALERT, [NEW], ["key"], True),
        (Reason.VIOLENCE, [PRO, PRO], [], False),
        (Reason.VIOLENCE, [NEW], ["key"], True),
        (Reason.SECURITY, [PRO, KNOWN], ["key"], False),
        (Reason.SECURITY, [PRO], [], True),
        (Reason.FRAILTY, [NEW, NEW], [], False),
        (Reason.FRAILTY, [NEW, NEW], ["key"], True),
        (Reason.FRAILTY, [NEW, KNOWN], [], True),
        (Reason.FRAILTY, [PRO], [], True),
    ],
)
def test_who_may_go(reason, types, cleared, may_go):
    hold = Hold(reason, "key")
    assert clearance.blocking([hold], Party(types, cleared)) == ([] if may_go else [hold])


def test_an_admin_overrules_only_the_holds_that_were_shown():
    one, two = Hold(Reason.ALERT, "a"), Hold(Reason.VIOLENCE, "b")
    assert clearance.overrule([one, two], Held([two, one]).token) == ["a", "b"]
    for shown in ("", Held([one]).token):
        with pytest.raises(Held) as asked:
            clearance.overrule([one, two], shown)
        assert asked.value.holds == [one, two]


@pytest.mark.parametrize(
    ("event", "severity", "urgency", "response", "instruction", "expected"),
    [
        ("Tornado Warning", "Extreme", "Immediate", None, "Take cover now!", Advice.SHELTER),
        ("Flood", "Moderate", "Future", "Evacuate", "", Advice.LEAVE),
        ("Chemical leak", "Minor", "Expected", "Shelter", "", Advice.SHELTER),
        ("Flash Flood Warning", "Severe", "Immediate", "Avoid", "Turn around.", Advice.KEEP_AWAY),
        ("Hurricane Warning", "Extreme", "Expected", "Prepare", "", Advice.KEEP_AWAY),
        ("Wildfire", "Moderate", "Expected", None, "Evacuate the valley.", Advice.LEAVE),
        ("Crue", "Moderate", "Expected", None, "Évacuez la zone.", Advice.LEAVE),
        ("Inundación", "Unknown", "Unknown", None, "Busque refugio.", Advice.SHELTER),
        ("土石流", "Moderate", "Expected", None, "請立即撤離。", Advice.LEAVE),
        ("فيضان", "Moderate", "Expected", None, "يجب إخلاء المنطقة", Advice.LEAVE),
        ("Earthquake and tsunami", "Extreme", "Immediate", None, "", Advice.KEEP_AWAY),
        ("Earthquake", "Severe", "Past", "Evacuate", "", Advice.LEAVE),
        ("Tornado Warning", "Extreme", "Unknown", None, "", Advice.KEEP_AWAY),
        ("Earthquake", "Extreme", "Immediate", None, "Take cover in aftershocks.", None),
        ("Tornado Watch", "Extreme", "Future", "Monitor", "Take cover if warned.", None),
        ("Flood Watch", "Severe", "Unknown", None, "Be ready to evacuate.", None),
        ("Flood", "Moderate", "Immediate", None, "Do not evacuate.", None),
        ("Flood", "Severe", "Expected", None, "Stay away from streams.", None),
        ("Flood", "Extreme", "Past", None, "", None),
        ("Thunderstorm", "Minor", "Expected", None, "Seek shelter from hail.", None),
        ("Child Abduction Emergency", "Severe", "Immediate", None, "Call the police.", None),
        ("Tornado Warning", "Extreme", "Immediate", "AllClear", "", None),
    ],
)
def test_which_alerts_hold_work(event, severity, urgency, response, instruction, expected):
    said = {"urgency": urgency, "response": response, "instruction": instruction}
    [message] = read_alerts(cap(event=event, severity=severity, **said)).messages
    assert advice.of(*reading.threats_in(message)) is expected


@pytest.mark.long
def test_only_the_guarded_functions_make_an_assignment_or_a_claim_or_change_a_state():
    """A new way to send someone must go through one of these, and so through `clearance`."""
    found = set()
    for path in (*ROOT.glob("core/**/*.py"), *ROOT.glob("bot/**/*.py")):
        source = path.read_text()
        if not re.search("Assignment|Stop", source):
            continue
        for function in ast.walk(ast.parse(source)):
            if isinstance(function, ast.FunctionDef) and any(map(_sends, ast.walk(function))):
                found.add(f"{path.stem}.{function.name}")
    assert found == {
        # These rows enter the database through `lifecycle.begin`, which checks them.
        *("create_offers.make_all", "create_offers._beside", "job_slots._give"),
        "watch_shifts._offer",
        # Followed by `lifecycle.begin`, or by `lifecycle.move` for a late acceptance.
        "create_offers.claim",
        # Only at a site from `depots.usable`, which leaves out those under a hold.
        "offers._add_pick_ups",
        *("replanning.reorder", "lifecycle.move"),
    }


def _sends(node):
    if isinstance(node, ast.Assign):
        clears = ast.unparse(node.value).rstrip(")").endswith("None")
        names = {each.attr for t in node.targets for each in ast.walk(t) if hasattr(each, "attr")}
        return ("claim" in names and not clears) or (
            "state" in names and "AssignmentState" in ast.unparse(node.value)
        )
    if not isinstance(node, ast.Call):
        return False
    called = ast.unparse(node.func)
    tables = {ast.unparse(each) for each in node.args} & {"Assignment", "Visit"}
    return (
        called in ("Assignment", "Visit")
        or (called in ("insert", "add_rows", "change_rows") and bool(tables))
        or (called.endswith(".values") and any(e.arg == "engaged" for e in node.keywords))
        or (called.startswith("mine.") and any(e.arg == "state" for e in node.keywords))
    )


@pytest.mark.long
def test_each_guarded_function_refuses_a_caller_that_forgot_to_check(site, monkeypatch):
    site.open().region().report(at(1))
    site.enrol()
    [offer] = site.round()
    site.report(at(2), title="A man with a gun")
    other, now = site.enrol("Bao"), site.clock()
    held = site.rows(Stop)[-1]

    def claim_and_set_out(db):
        [visit] = lifecycle.visits_of(db, offer)
        db.add(Visit(tour_id=visit.tour_id, stop_id=held.id, claim=held.id, number=2, turn=2))
        lifecycle.move(db, db.get(Assignment, offer.id), AssignmentState.ACCEPTED, now)

    def divert(db):
        replanning.reorder(db, tours.itinerary(db, offer.id), [held.id], now)

    def make_an_offer(db):
        monkeypatch.setattr(create_offers, "_takes", lambda party, wanted, holds: wanted)
        sums = dict.fromkeys(("benefit", "value", "cost", "minutes"), 1)
        way = {"start": TOWN, "travel": Travel.FOOT, "shift_minutes": 240, "needs": []}
        who = {"person_id": other.person_id, "region_id": held.region_id, "stop_ids": [held.id]}
        create_offers.make(db, current.require(db), Proposal(**who, **sums, **way), now)

    for attempt in (claim_and_set_out, divert, make_an_offer):
        with pytest.raises(Held), site.database.write() as db:
            attempt(db)
