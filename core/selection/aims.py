"""What makes one plan better than another."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

import numpy as np

from core.selection.problem import Ints, Problem

# Fairness compares coverage in steps of 0.01%, so that it is exact in whole numbers.
FULL = 10_000
USUAL_COVERAGE = 0.9


class Aim(StrEnum):
    VALUE = "value"  # The most benefit.
    FAIR = "fair"  # The worst-covered region first, then the next worst.
    THRIFTY = "thrifty"  # The least cost that brings every region to a given coverage.


@dataclass(frozen=True, eq=False)
class Goal:
    """An aim, applied to one problem."""

    problem: Problem
    aim: Aim
    covered: Ints
    coverage: float

    @cached_property
    def worth(self) -> Ints:
        """Each region's whole value, claimed or not."""
        return self.covered + self.problem.value

    @cached_property
    def need(self) -> Ints:
        """The benefit beyond which a region gains nothing, as this aim sees it."""
        if self.aim is not Aim.THRIFTY:
            return self.problem.value
        share = Fraction(str(self.coverage))  # 0.7 of 10 is 7, whatever floats make of it.
        wanted = [-(-worth * share.numerator // share.denominator) for worth in self.worth.tolist()]
        return (np.array(wanted, np.int64) - self.covered).clip(0)

    def levels(self, sent: Ints) -> Ints:
        """Return each region's coverage, out of `FULL`."""
        level = (self.covered + sent) * FULL // np.maximum(self.worth, 1)
        return np.where(self.worth > 0, level, FULL)

    def merit(self, pairs: Ints) -> tuple[int, ...]:
        """Score a plan: greater is better, and ties go to the cheaper, then the smaller."""
        sent = self.problem.sent(pairs)
        fairness = np.sort(self.levels(sent)).tolist() if self.aim is Aim.FAIR else []
        useful = int(np.minimum(sent, self.need).sum())
        return (*fairness, useful, -int(self.problem.cost[pairs].sum()), -len(pairs))
