"""Planning tours: travel times in, one ordered list of stops for each traveller out."""

from core.routing.circuits import CircuitProblem, Reader, plan_circuits
from core.routing.planner import DEFAULT_EFFORT, plan_for_waiting, plan_tours
from core.routing.problem import (
    NO_WAY,
    OrderProblem,
    TourProblem,
    Traveller,
    WaitingProblem,
    tour_seconds,
)
from core.routing.solver import order_tour

__all__ = [
    "DEFAULT_EFFORT",
    "NO_WAY",
    "CircuitProblem",
    "OrderProblem",
    "Reader",
    "TourProblem",
    "Traveller",
    "WaitingProblem",
    "order_tour",
    "plan_circuits",
    "plan_for_waiting",
    "plan_tours",
    "tour_seconds",
]
