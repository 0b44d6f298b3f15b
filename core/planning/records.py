"""All of a round's work as one selection problem, kept to explain the round and to export it."""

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
    # Leaders whose tours begin with an emergency, or with a request.
    for_emergencies: Ints
    for_requests: Ints
    # People who were left out, by why: they were kept for new requests or for their scarce
    # skills, their tour came out empty, they had nobody to go with, or they cost too much.
    reserve: Ints
    spared: Ints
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
        # A record may be older than some of the lists.
        lists = {name: arrays.get(name, np.empty(0, int)) for name in _ARRAYS}
        return Record(problem=problem, **lists)
