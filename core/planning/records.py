"""The selection problem that a round began with, kept to explain the round and to export it."""

import io
from dataclasses import dataclass, fields

import numpy as np
from sqlmodel import Session

from core.planning.arrays import Ints
from core.selection import Problem
from storage.tables import RoundRecord


@dataclass(frozen=True)
class Record:
    person_ids: Ints
    region_ids: Ints
    job_ids: Ints  # which follow the regions in the problem
    problem: Problem
    covered: Ints  # by region, before the round
    for_emergencies: Ints  # people who were chosen for an emergency that the first plan left
    # People who were left out, by why: their tour came out empty, they had nobody to go with,
    # or they cost too much.
    released: Ints
    unaccompanied: Ints
    unaffordable: Ints

    def pack(self) -> bytes:
        problem, packed = self.problem, io.BytesIO()
        np.savez_compressed(
            packed,
            value=problem.value,
            pairs=np.array([problem.volunteer, problem.region, problem.benefit, problem.cost]),
            budget=np.array([] if problem.budget is None else [problem.budget], int),
            **{name: getattr(self, name) for name in _ARRAYS},
        )
        return packed.getvalue()


_ARRAYS = [each.name for each in fields(Record) if each.name != "problem"]


def of_round(db: Session, round_id: int) -> Record:
    with np.load(io.BytesIO(db.get_one(RoundRecord, round_id).arrays)) as arrays:
        budget, people = arrays["budget"], arrays["person_ids"]
        volunteer, region, benefit, cost = arrays["pairs"]
        problem = Problem(
            *(arrays["value"], volunteer, region, benefit, cost),
            volunteers=len(people),
            budget=int(budget[0]) if len(budget) else None,
        )
        return Record(problem=problem, **{name: arrays[name] for name in _ARRAYS})
