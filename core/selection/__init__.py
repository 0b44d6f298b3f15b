"""Participant selection: arrays in, plan out. See docs/selection.md."""

from core.selection.aims import Aim
from core.selection.plan import Method, Plan
from core.selection.problem import Problem
from core.selection.solver import solve

__all__ = ["Aim", "Method", "Plan", "Problem", "solve"]
