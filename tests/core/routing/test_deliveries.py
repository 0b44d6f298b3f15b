import numpy as np

from core import routing


def test_scarce_stock_goes_in_the_order_of_care_and_then_from_the_nearer_depot():
    wanted, stock = np.full((3, 1), 10), np.array([[10], [10]])
    km = np.array([[1.0, 1.1], [1.0, 9.0], [0.1, 0.1]])
    problem = routing.StockProblem(wanted, stock, np.ones(1, int), km, np.full((3, 2, 1), 99))
    depots, given = routing.share_stock(problem)
    assert given.ravel().tolist() == [10, 10, 0] and depots[:2].tolist() == [1, 0]


def test_trips_keep_to_the_load_the_hours_and_who_may_go_and_medicine_comes_first():
    along = np.array([100, 200, 300, 400, 500, 0])  # seconds from the depot, which is last
    travel, takes = abs(along[:, None] - along), np.array([1, 1, 1, 1, 0], bool)
    carrier = routing.Carrier(travel, 0, along[:-1], 9_000, 10, takes)
    latest, hurried = np.array([50, *[9_000] * 4]), np.array([0, 0, 0, 1, 0], bool)

    def plan(closes):
        drops = (np.full(5, 5), np.full(5, 50_000), latest, hurried)
        return routing.plan_deliveries(routing.DeliveryProblem(*drops, 60, closes, [carrier]))[0]

    assert plan(9_000) == [[3, 2], [1]]
    assert [len(trip) for trip in plan(500)] == [2]  # it shuts before a second load
