"""Cases leave with their state and come back with it, in Muster's layout and Crisis Cleanup's."""

import csv
import io
from datetime import timedelta

import pytest

from config.errors import Refused
from core.accounting import closing
from core.authority import COMMAND_LINE
from core.exchange import exports, imports
from core.exchange.exports import Layout, Order, Records
from core.households import answers, handovers
from core.needs import templates, upkeep
from core.reports import intake, triage
from core.reports.triage import Seen
from storage.formats import contents
from storage.formats.choices import Choices
from storage.tables import Household, Need, NeedTemplate, Report, Result, Stop
from storage.values import Category, Closure, Content, Format, NeedKind, Outcome
from tests.support import files
from tests.support.site import NOON, at

NOTE = 'Back room; "wet"\n=1+1'
WORKSITES = """\
Event,Case #,Name,Address,State,Phone 1,Latitude,Longitude,Claimed By,Requested Date,Status,\
Work Type,Work Requested,Details
F,B1,Pat Example,10 Elm St,IA,319-555-0101,41.9811,-91.6701,Relief Inc,2026-04-10,\
"Open, partially completed",Flood,Pump out the cellar,"Older than 60: Y, Electricity: Y"
F,B1,Pat Example,10 Elm St,IA,319-555-0101,41.9811,-91.6701,,2026-04-10,closed_completed,tarp,,
F,B2,Lee Example,20 Oak St,IA,,41.9851,-91.6651,,2026-04-10,"Closed, done by others",Trees,,
F,B3,Sam Example,30 Ash St,IA,,41.9771,-91.6751,,2026-04-11,closed_no-help-wanted,muck_out,,
F,B4,Kim Example,40 Fir St,IA,,41.9741,-91.6681,,2026-04-11,open_unassigned|closed_out-of-scope,\
fire|debris,,
"""


def export(site, form=Format.CSV, layout=Layout.PLAIN, personal=True):
    order = Order(Records.CASES, form, layout, personal)
    with site.database.read() as db:
        return exports.write(exports.gather(db, COMMAND_LINE, order), order, NOON)


def table(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def edit(data, **changes):
    rows = [row | changes.get(row["reference"], {}) for row in table(data)]
    return files.table([rows[0].keys(), *(row.values() for row in rows)])


def load(site, data):
    assert contents.guess(data, Choices()) is Content.REPORTS
    file = contents.read(data, Content.REPORTS, Choices())
    with site.database.read() as db:
        foreseen = imports.preview(db, COMMAND_LINE, file, site.clock())
    done = imports.load(site.database, COMMAND_LINE, file, "cases", False, site.clock())
    assert (foreseen.new, foreseen.changed) == (done.new, done.changed)
    return done


def states(site):
    return [(row["state"], row["need_states"]) for row in table(export(site))]


def start_afresh(site):
    site.do(closing.close_incident)
    with site.database.write() as db:
        db.delete(db.get(NeedTemplate, site.rows(NeedTemplate)[0].key))
    return site.open().region()


@pytest.fixture
def town(site):
    """Five cases: half done, handed over, met, rejected, and with a kind of the admins' own."""
    site.open().region()
    own = site.do(templates.add, {"name": "Nappies", "unit": "packs", "grams": 900})
    for n in range(1, 6):
        with site.database.write() as db:
            filing = intake.Filing((Category.VITAL_LINES,), "Food", at(n / 4), f"{n} Elm St", "Dog")
            filing = intake.Filing(**vars(filing) | {"private": True})
            intake.from_the_web(db, f"w{n}", "Eve", f"+1202555010{n}", filing, site.clock())
    site.clock.move_to(now := NOON + timedelta(hours=5))
    with site.database.write() as db:
        usual = {"incident_id": 1, "urgency": 1, "since": now, "added": True}
        for n, more in (
            (1, {"kind": NeedKind.MUD, "note": NOTE}),
            (1, {"kind": NeedKind.WATER, "quantity": 20, "closure": Closure.DONE}),
            (1, {"kind": NeedKind.WATER, "quantity": 40, "daily": True}),
            (5, {"kind": NeedKind.OWN, "template": own.key, "quantity": 2}),
        ):
            closed_at = now if "closure" in more else None
            db.add(Need(report_id=n, case_id=n, closed_at=closed_at, **usual, **more))
        db.add(Result(need_id=1, outcome=Outcome.PARTLY, person_id=1, at=now - timedelta(hours=1)))
        first = db.get(Report, 1)
        answers.consent(db, first, True, now)
        answers.home_hours(db, first, (8, 18), now)
        answers.vulnerable(db, first, ["elderly", "ill"], now)
    site.do(handovers.hand_over, 2, "Red Cross", 2)
    site.do(triage.resolve, Seen(3, 0))
    site.do(triage.reject, Seen(4, 0))
    return site


@pytest.mark.parametrize("form", exports.FORMATS[Records.CASES])
def test_a_round_trip_keeps_everything_and_adds_nothing_twice(town, form):
    data, before = export(town, form), table(export(town))
    assert [row["state"] for row in before] == ["open", "handed_over", "met", "dropped", "open"]
    assert before[0]["needs"] == "food; mud; water; water"
    assert before[0]["first_reached"] == "2026-04-14T16:00:00-05:00"
    assert (tally := load(town, data)).known and not (tally.does_anything or tally.remarks)

    start_afresh(town).clock.move_to(NOON + timedelta(days=1))
    assert load(town, data).added == 5 and not load(town, data).does_anything
    with town.database.write() as db:
        upkeep.sync(db, range(6, 11), town.clock())
    own = {"reference": "", "name": ""}
    assert [row | own for row in table(export(town))] == [row | own for row in before]
    needs = town.rows(Need, Need.incident_id == 2)
    assert all(each.added for each in needs) and (needs[0].since, needs[1].note) == (NOON, NOTE)
    [handed] = town.rows(Report, Report.id == 7)
    assert town.rows(Stop, Stop.id == handed.stop_id)[0].value == 0


def test_daily_water_goes_on_after_a_round_trip(town):
    with town.database.write() as db:
        upkeep.drop(db, Need.case_id == 1, Closure.DONE, town.clock())
    data = export(town)
    assert states(town)[0][0] == "open" and not load(town, data).does_anything
    assert load(start_afresh(town), data).added == 5 and not load(town, data).does_anything
    [need] = town.rows(Need, Need.case_id == 6, Need.closure.is_(None))
    assert (need.kind, need.quantity, need.daily) == (NeedKind.WATER, 40, True)


def test_without_personal_details_no_home_is_shown(town):
    for layout in (Layout.PLAIN, Layout.CRISIS_CLEANUP):
        text = export(town, layout=layout, personal=False).decode()
        for private in ("Eve", "555", "Elm", "Dog", "elderly", "08:00", "wet", str(at(0.25).lon)):
            assert private not in text
    assert not load(town, export(town, personal=False)).does_anything


def test_an_edited_cell_is_taken_and_an_old_one_is_not(town):
    data, before = export(town), states(town)
    town.do(triage.resolve, Seen(5, 0))
    data = edit(
        data,
        R1={"need_states": "mud: met", "needs": "food; mud; water; water; Cut a tree"},
        R2={"state": "Open"},
        R3={"state": "open"},
        R4={"consent": "no"},
    )
    tally = load(town, data)
    assert tally.changed == [2, 3, 4, 5] and "kept so: row 6" in tally.remarks[0]
    assert states(town) == [
        ("open", "food: open; mud: met; water: met; water #2: open; tree: open"),
        *[("open", "food: open")] * 2,
        ("dropped", "food: dropped"),
        ("met", "food: met; Nappies: met"),
    ]
    assert not town.rows(Household, Household.set_aside) and not load(town, data).does_anything
    assert town.do(imports.undo, tally.import_id) == 0
    assert states(town)[:4] == before[:4]

    load(town, edit(export(town), R1={"state": "dropped"}, R2={"need_states": "met"}))
    assert [each.is_open for each in town.rows(Report)[:2]] == [False, False]
    assert states(town)[1] == ("met", "food: met")


@pytest.mark.parametrize(
    ("cells", "why"),
    [
        ({"state": "nearly"}, "“nearly” under state cannot be read (open, met"),
        ({"need_states": "roof: met"}, "names none of its needs"),
        ({"need_quantities": "water: 2.5"}, "under need_quantities"),
        ({"home_hours": "18-Aug"}, "(08:00-18:00)"),
        ({"state": "handed over"}, "does not say to whom"),
    ],
)
def test_a_cell_that_cannot_be_read_is_named(town, cells, why):
    with pytest.raises(Refused, match="Row 2") as refusal:
        load(town, edit(export(town), R1=cells))
    assert why in str(refusal.value)


def test_crisis_cleanups_work_types_and_statuses(site):
    tally = load(site.open().region(), WORKSITES.encode())
    assert "New kinds of need: Fire, Debris." in "".join(tally.remarks)
    expected = [
        ("open", "pump: open; roof: met"),
        ("met", "tree: met"),
        ("dropped", "mud: dropped"),
        ("open", "Fire: open; Debris: dropped"),
    ]
    reports = site.rows(Report)
    assert states(site) == expected and site.rows(Household)[0].vulnerable == ["elderly"]
    assert all(each.private and not each.is_emergency for each in reports)
    assert "Claimed by: Relief Inc" in reports[0].text and not site.rows(Household)[0].set_aside
    out = export(site, layout=Layout.CRISIS_CLEANUP)
    assert [(row["case_number"], row["work_type"], row["status"]) for row in table(out)][:4] == [
        ("B1", "Flood", "Open, partially completed"),
        ("B1", "tarp", "Closed, completed"),
        ("B2", "trees", "Closed, done by others"),
        ("B3", "muck_out", "Closed, no help wanted"),
    ]
    assert not (load(site, out).does_anything or load(site, WORKSITES.encode()).does_anything)
    later = WORKSITES.replace("Open, partially completed", "Closed, completed")
    assert load(site, later.encode()).changed == [2] and states(site)[0][0] == "met"
    site.do(closing.close_incident)
    load(site.open(), out)
    assert states(site) == expected
