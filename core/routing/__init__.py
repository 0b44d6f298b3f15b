"""Planning tours: travel times in, one ordered list of stops for each traveller out."""

from core.routing.circuits import CircuitProblem, Reader, plan_circuits
from core.routing.deliveries import Carrier, DeliveryProblem, plan_deliveries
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
from core.routing.stock_sharing import StockProblem, share_stock

__all__ = [
    "DEFAULT_EFFORT",
    "NO_WAY",
    "Carrier",
    "CircuitProblem",
    "DeliveryProblem",
    "OrderProblem",
    "Reader",
    "StockProblem",
    "TourProblem",
    "Traveller",
    "WaitingProblem",
    "order_tour",
    "plan_circuits",
    "plan_deliveries",
    "plan_for_waiting",
    "plan_tours",
    "share_stock",
    "tour_seconds",
]
