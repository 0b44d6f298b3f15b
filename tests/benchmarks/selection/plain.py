"""PSP-G as one would first write it: the rival of the tuned version."""

from core.selection import Problem

Pair = tuple[int, int, int, int]  # Volunteer, region, benefit, cost.


def as_tuples(problem: Problem) -> list[Pair]:
    columns = problem.volunteer, problem.region, problem.benefit, problem.cost
    return list(zip(*(column.tolist() for column in columns), strict=True))


def sort_and_walk(pairs: list[Pair], value: list[int], budget: int) -> list[tuple[int, int]]:
    def rank(pair: Pair) -> tuple[float, int, int, int]:
        volunteer, region, benefit, cost = pair
        return -benefit / cost if cost else -float("inf"), -benefit, volunteer, region

    room, sent = list(value), {}
    for volunteer, region, benefit, cost in sorted(pairs, key=rank):
        if volunteer not in sent and benefit <= room[region] and cost <= budget:
            sent[volunteer] = region
            room[region] -= benefit
            budget -= cost
    return sorted(sent.items())
