import numpy as np

from core.roads import road_store, streets


def test_streets_come_by_bounds_and_main_roads_first(tmp_path):
    assert streets.within(tmp_path, (-180, -90, 180, 90)) == [] and not streets.extent(tmp_path)
    path, main, fiji = [[1, 1], [1, 2], [2, 2]], [[0, 1.5], [3, 1.5]], [[179.5, 1], [179.9, 1]]
    (folder := road_store.root(tmp_path) / "unfinished-a").mkdir(parents=True)
    points = (np.array(path + main + fiji) * streets.UNITS_PER_DEGREE).round().astype(np.int32)
    bounds = streets.save(folder, points, [3, 2, 2], [5, 0, 3])
    road_store.publish(tmp_path, folder, {"bounds": bounds})

    def within(*arguments):
        return [line.tolist() for line in streets.within(tmp_path, *arguments)]

    assert streets.extent(tmp_path) == (0, 1, 179.9, 2)
    assert within((0.9, 1.4, 1.1, 1.6)) == [main, path]
    assert within((0.9, 1.4, 1.1, 1.6), 1) == [main]
    assert within((179, 0, -179, 2)) == [fiji]
    assert within((5, 5, 6, 6)) == []
    (road_store.current(tmp_path) / "boxes.npy").write_bytes(b"")
    assert within((0, 0, 3, 3)) == []
