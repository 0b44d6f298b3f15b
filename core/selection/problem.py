"""The participant selection problem, held as a list of allowed pairs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from config.errors import Refused

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

# Each amount is exact as a float, and one amount per volunteer or region sums within 64 bits.
MAX_AMOUNT = 10**12
MAX_COUNT = 4 * 10**6
MAX_BUDGET = MAX_AMOUNT * MAX_COUNT

BLOCK = 1 << 15  # Pairs worked on at a time, which keeps the temporaries small and in the cache.


@dataclass(frozen=True, eq=False)
class Problem:
    """Who could go where, for what benefit and at what cost.

    `value` has one entry per region. `volunteer`, `region`, `benefit` and `cost` have one entry
    per allowed pair, in any order. A pair whose benefit is 0, or above its region's value, is
    never chosen. A `budget` of None is unlimited. The arrays are not copied: leave them unchanged.
    """

    value: Ints
    volunteer: Ints
    region: Ints
    benefit: Ints
    cost: Ints
    volunteers: int
    budget: int | None = None

    def __post_init__(self) -> None:
        def keep(name: str, checked: object) -> None:
            object.__setattr__(self, name, checked)

        keep("volunteers", int(whole("volunteers", self.volunteers, 0, MAX_COUNT)))
        if self.budget is not None:
            keep("budget", int(whole("budget", self.budget, 0, MAX_BUDGET)))
        for name in ("value", "benefit", "cost"):
            keep(name, whole(name, getattr(self, name), 1))
        if self.regions > MAX_COUNT:
            raise Refused(f"There are {self.regions:,} regions; the most is {MAX_COUNT:,}.")
        keep("volunteer", whole("volunteer", self.volunteer, 1, self.volunteers - 1))
        keep("region", whole("region", self.region, 1, self.regions - 1))
        if not len(self.volunteer) == len(self.region) == len(self.benefit) == len(self.cost):
            raise Refused("volunteer, region, benefit and cost must be equally long.")

    @classmethod
    def from_matrices(
        cls, value: ArrayLike, benefit: ArrayLike, cost: ArrayLike, budget: int | None = None
    ) -> Self:
        """Build a problem from rows of volunteers by regions. A benefit of 0 forbids a pair."""
        values = whole("value", value, 1)
        benefits, costs = whole("benefit", benefit, 2), whole("cost", cost, 2)
        if benefits.shape != costs.shape or benefits.shape[1] != len(values):
            raise Refused(
                f"benefit is {benefits.shape} and cost is {costs.shape}: both need one row per "
                f"volunteer and one column for each of the {len(values)} regions."
            )
        allowed = benefits > 0
        volunteer, region = np.nonzero(allowed)
        return cls(values, volunteer, region, benefits[allowed], costs[allowed], len(costs), budget)

    @property
    def regions(self) -> int:
        return len(self.value)

    @property
    def purse(self) -> int:
        """The budget as a number: unlimited is more than any plan can cost."""
        return MAX_BUDGET if self.budget is None else self.budget

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """Which pairs could be in some plan."""
        fits = (self.benefit > 0) & (self.benefit <= self.value[self.region])
        return fits & (self.cost <= self.purse)

    def attainable(self) -> Ints:
        """The most that each region could get, were it the only one."""
        offered = np.bincount(self.region, self.benefit * self.usable, self.regions)
        return self.value.clip(max=offered).astype(np.int64)  # Exact: floats are, up to 2**53.

    def sent(self, pairs: Ints) -> Ints:
        """The benefit that these pairs bring to each region."""
        sent = np.zeros(self.regions, np.int64)
        np.add.at(sent, self.region[pairs], self.benefit[pairs])
        return sent


def blocks(count: int) -> list[slice]:
    return [slice(start, min(start + BLOCK, count)) for start in range(0, count, BLOCK)]


def grouped(region: NDArray[np.integer[Any]], regions: int) -> list[Ints]:
    """List, for each region, the indices at which it occurs."""
    narrow = region.astype(np.min_scalar_type(regions))  # NumPy sorts narrow types by radix.
    ends = np.cumsum(np.bincount(narrow, minlength=regions))
    return np.split(np.argsort(narrow, kind="stable"), ends)[:-1]


def whole(name: str, given: ArrayLike, dimensions: int, most: int = MAX_AMOUNT) -> Ints:
    """Return `given` as whole numbers from 0 to `most`, or refuse, naming the first that is not."""
    shape = ("a number", "a list of numbers", "a table of numbers, with rows of equal length")
    try:
        array = np.asarray(given)
        if array.dtype == object:  # Integers beyond 64 bits: the range check names them.
            array = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        raise Refused(f"{name} must be {shape[dimensions]}.") from None
    if array.ndim != dimensions or array.dtype.kind not in "iuf":
        raise Refused(f"{name} must be {shape[dimensions]}.")
    if array.size and (array.dtype.kind == "f" or array.min() < 0 or array.max() > most):
        wrong = (array < 0) | (array > most) | (array != np.floor(array))
        if wrong.any():
            place = np.unravel_index(wrong.argmax(), array.shape)
            raise Refused(
                f"{name}{''.join(f'[{index}]' for index in place)} is {array[place]}: "
                f"it must be a whole number from 0 to {most:,}."
            )
    return np.asarray(array, np.int64, order="C")
