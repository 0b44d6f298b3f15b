"""Quick ways to fill a database, through the same functions as chat and the commands."""

from datetime import UTC, datetime, time, timedelta

import numpy as np
from sqlmodel import select

from core import geometry, transactions
from core.alerts import intake
from core.authority import COMMAND_LINE, Actor
from core.exchange import imports
from core.field import tours
from core.geometry import Plane
from core.incidents import coverage, current, regions, settings
from core.jobs import posting
from core.jobs.details import Details
from core.people import accounts, roster, volunteers
from core.rounds import runner
from core.safety import zones
from core.sensing import alert_sweep, devices
from core.watch import points, senders
from storage.formats.areas import RegionShape
from storage.formats.feeds import read_alerts
from storage.formats.reports import read_reports
from storage.formats.tables import write_table
from storage.tables import Assignment, Device
from storage.values import Condition, Danger, Disaster, Position, Travel, VolunteerType

NOON = datetime(2026, 4, 14, 17, 0, tzinfo=UTC)  # in Chicago
TOWN = Position(41.98, -91.67)


def at(east_km, north_km=0, origin=TOWN):
    moved = Plane(origin).unproject(np.array([[east_km, north_km]], float)).at(0)
    return Position(round(moved.lat, 6), round(moved.lon, 6))


class Site:
    def __init__(self, database, clock, executor):
        self.database, self.clock, self.executor = database, clock, executor
        self._accounts = self._reports = 0

    def do(self, use_case, *arguments, actor=COMMAND_LINE):
        with transactions.write(self.database, self.clock) as db:
            return use_case(db, actor, *arguments, self.clock())

    def rows(self, table, *conditions):
        with self.database.read() as db:
            return db.exec(
                select(table).where(*conditions).order_by(*table.__table__.primary_key)
            ).all()

    def open(self, company=(), **options):
        """Unless a test asks for company, people may go alone."""
        opening = settings.Opening("River flood", Disaster.FLOOD, "+12025550100", **options)
        self.do(settings.open_incident, opening)
        with self.database.write() as db:
            current.require(db).company = list(company)
        return self

    def no_spare_time(self):
        """Tours fill their shifts, as they do on roads."""
        self.do(settings.set_number, "travel.spare", 0)
        return self

    def pin(self, radius_km=2, people=None, sectors=1, name="Town", middle=TOWN):
        self.do(
            regions.add_area,
            regions.NewArea(name, geometry.circle(middle, radius_km), sectors, people),
        )
        return self

    def region(self, name="Town", middle=TOWN, radius_km=3):
        """With nothing to survey."""
        self.do(regions.load, [RegionShape(name, geometry.circle(middle, radius_km))])
        return self

    def report(self, *places, category="Vital lines", title="No water"):
        rows = [(self._reports + n, title, category, p.lat, p.lon) for n, p in enumerate(places)]
        self._reports += len(places)
        file = read_reports(write_table(("id", "title", "category", "lat", "lon"), rows))
        return imports.load(self.database, COMMAND_LINE, file, "test.csv", False, self.clock())

    def enrol(self, name="Ana", place=TOWN, *, telegram_id=None, confirmed=None, **answers):
        self._accounts += 1
        usual = {
            "phone": "+12025550199",
            "skills": [],
            "needs": [],
            "travel": Travel.FOOT,
            "hours": 4,
        }
        usual["type"] = confirmed or VolunteerType.UNREGISTERED
        with self.database.write() as db:
            person = accounts.heard_from(db, telegram_id or self._accounts, self.clock())
            profile = volunteers.Profile(name=name, place=place, **usual | answers)
            volunteers.enrol(db, Actor(person.id), profile, self.clock())
            if confirmed:
                roster.confirm_type(db, COMMAND_LINE, person.id, confirmed, self.clock())
        return Actor(person.id)

    def stranger(self):
        """Someone who has written to the bot, and has not signed up."""
        self._accounts += 1
        with self.database.write() as db:
            return Actor(accounts.heard_from(db, self._accounts, self.clock()).id)

    def alerts(self, *documents):
        """Their verdicts."""
        messages = [message for each in documents for message in read_alerts(each).messages]
        taken = self.do(intake.load, messages)
        self.look()
        return [each.verdict for each in taken]

    def look(self):
        alert_sweep.look(self.database, self.clock())

    def device(self, name="Gauge", place=TOWN, range_m=400, every=10):
        """The device and its key."""
        return self.do(devices.register, devices.Details(name, place, range_m, every))

    def point(self, name="Bridge", place=None, **more):
        """Read every two hours, with its warning level at 3 m and its danger level at 4."""
        details = points.Details(name, place or at(0.3), **{"warning": 3, "danger": 4} | more)
        return self.do(points.add, details)

    def level(self, point, value, minutes_ago=0):
        """A reading from an admin."""
        taken = senders.Value(value, self.clock() - timedelta(minutes=minutes_ago))
        return self.do(senders.from_admin, point.id, taken)

    def reading(self, device, state="normal", measure="water", value=None, unit="m"):
        sample = devices.Sample(str(self.clock()), None, Condition(state), measure, value, unit)
        with self.database.write() as db:
            devices.store_reading(db, db.get(Device, device.id), sample, self.clock())

    def job(self, start=14, end=17, people=2, *, days=0, daily=False, report_id=None, **more):
        """At those hours of the incident's day, `days` from today."""
        day = current.local(self.incident, self.clock()).date() + timedelta(days)
        times = {"day": day, "start": time(start), "end": time(end)}
        usual = {"title": "Fill sandbags", "position": at(0.5), "meeting_point": "The school"}
        return self.do(
            posting.post, Details(headcount=people, **times, **usual | more), daily, report_id
        )

    def zone(self, middle, radius_km=0.2, danger=Danger.NO_ENTRY, name="Deep water"):
        return self.do(
            zones.mark, [zones.Marking(name, danger, geometry.circle(middle, radius_km))]
        )

    def legs(self, assignment):
        with self.database.read() as db:
            return tours.legs(db, tours.itinerary(db, assignment.id))

    def round(self):
        """The assignments that it made."""
        round_id = runner.run_now(self.database, self.executor, COMMAND_LINE, self.clock)
        return self.rows(Assignment, Assignment.round_id == round_id)

    def coverage(self):
        with self.database.read() as db:
            regions = coverage.by_region(db, incident := current.latest(db))
            reports = coverage.report_counts(db, incident)
        for each in regions:
            each.reports = reports[each.region_id]
        return {each.name: each for each in regions}

    @property
    def incident(self):
        with self.database.read() as db:
            return current.latest(db)
