"""What more money would buy from the people who are free now, and who would still be lacking."""

from dataclasses import replace
from datetime import datetime

from pydantic import BaseModel
from sqlmodel import Session

from core.assignments.proposals import Shortfall
from core.authority import Actor
from core.incidents import current
from core.planning import planner, snapshot


class Outlook(BaseModel):
    # (money, coverage), from spending nothing more to sending everyone who is of use.
    # Each point is a real plan: the tours that give most for their cost, up to that sum.
    curve: list[tuple[int, float]]
    money: int | None  # left now
    enough: float
    shortfalls: list[Shortfall]  # with no limit on money


def prepare(db: Session, actor: Actor, now: datetime) -> snapshot.Snapshot:
    return snapshot.take(db, current.managed_by(db, actor), now)


def look(taken: snapshot.Snapshot) -> Outlook:
    only_tours = replace(taken, money=None, openings=[], deliveries=None)
    proposals, shortfalls = planner.plan_quickly(only_tours)
    money, claimed = 0, sum(taken.claimed.values())
    whole = claimed + int(taken.stops.value.sum())
    curve = [(0, claimed / whole if whole else 1.0)]
    for each in sorted(proposals, key=lambda each: each.crew_cost / each.value):
        money, claimed = money + each.crew_cost, claimed + each.value
        curve.append((money, claimed / whole))
    return Outlook(curve=curve, money=taken.money, enough=taken.rules.enough, shortfalls=shortfalls)
