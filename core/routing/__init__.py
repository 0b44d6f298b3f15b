"""Planning tours: travel times in, one ordered list of stops for each traveller out."""

from core.routing.planner import DEFAULT_EFFORT, plan_tours
from core.routing.problem import NO_WAY, TourProblem, Traveller, tour_seconds

__all__ = ["DEFAULT_EFFORT", "NO_WAY", "TourProblem", "Traveller", "plan_tours", "tour_seconds"]
