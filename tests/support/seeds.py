"""Seeds for random tests."""

import pytest


def seeds(count):
    """The first runs in `make test`, and the others in `make drills`."""
    return [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, count))]
