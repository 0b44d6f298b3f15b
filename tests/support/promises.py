"""Checks of what Muster promises about parties, equipment and loads, for the random tests.

They read rows, and share no code with the rules that they check.
"""

from collections import Counter, defaultdict

from sqlmodel import select

from storage import tables
from storage.values import AT_WORK, LIVE, AssignmentState, Travel

GRAMS = {"water": 1000, "food": 600, "medicine": 200}
MOST_KG = {Travel.FOOT: 15, Travel.BICYCLE: 25, Travel.CAR: 250}
ON_SITE = AssignmentState.ON_SITE


class Rows:
    """One view of the database. `rows.Job` has the jobs by id, and is read when first used."""

    def __init__(self, db):
        self.db = db

    def __getattr__(self, name):
        table = getattr(tables, name)
        key = next(iter(table.__table__.primary_key)).name
        found = self.db.connection().execute(select(table).order_by(key))
        setattr(self, name, {getattr(each, key): each for each in found})
        return getattr(self, name)

    def crews(self):
        """Return the live places by job."""
        found = defaultdict(list)
        for each in self.Assignment.values():
            if each.job_id and each.state in LIVE:
                found[each.job_id].append(each)
        return found


def check_parties(rows):
    """Returns how many members have a place with their leader."""
    together, every = 0, rows.Assignment.values()
    for party in rows.Party.values():
        members = {id_ for id_, each in rows.Volunteer.items() if each.party_id == party.id}
        ready = {each for each in members if not rows.Volunteer[each].paused}
        led = [each for each in every if each.person_id == party.leader_id]
        for place in (each for each in every if each.state in LIVE):
            if place.person_id in members:
                together += 1
                # They may be at the job while their leader is taken for a no-show.
                states = {*LIVE, *[AssignmentState.NO_SHOW] * bool(place.arrived_at)}
                assert any(e.crew_id == place.crew_id and e.state in states for e in led), "split"
            elif place.person_id == party.leader_id:
                assert place.job_id and place.heads >= 1 + party.unlisted, "split"
                if not place.accepted_at:
                    assert place.heads >= 1 + party.unlisted + len(ready), "split"
    return together


def check_equipment(rows, job, crew, required):
    """Check a crew that has yet to start, or has just started. True if that was put to the test."""
    for states in (AT_WORK, {ON_SITE}):
        if out := [each for each in crew if each.state in states]:
            brought = {key for e in out for key in rows.Volunteer[e.person_id].equipment or ()}
            assert set(required) <= brought | set(job.supplied or ()), "unequipped"
    return bool(required) and any(each.state in AT_WORK for each in crew)


def check_loads(rows):
    """Returns how much has been delivered."""
    listed, aboard = Counter(), Counter()
    for each in rows.Parcel.values():
        pick_up, drop = rows.Visit[each.pick_up_id], rows.Visit[each.drop_id]
        crew, left = rows.Crew[rows.Tour[drop.tour_id].crew_id], (each.loaded or 0) - each.returned
        listed[pick_up.id] += each.amount * GRAMS[each.thing]
        aboard[crew.id] += (left - (each.delivered or 0)) * GRAMS[each.thing] * bool(drop.claim)
        assert max(listed[pick_up.id], aboard[crew.id]) <= 1000 * MOST_KG[crew.travel], "too heavy"
        assert 0 <= (each.delivered or 0) <= left <= each.amount, "not loaded"
        assert not each.delivered or pick_up.at <= drop.at, "not loaded"
        if drop.claim and each.loaded is None:
            assert pick_up.claim and pick_up.turn < drop.turn, "not loaded"
        if each.thing == "medicine":
            assert rows.Volunteer[crew.leader_id].confirmed_type != "unregistered", "untrusted"
    return sum(each.delivered or 0 for each in rows.Parcel.values())
