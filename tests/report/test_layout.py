import numpy as np
import pytest
from scipy.spatial import distance_matrix

from tests.report.days import day_outcome, with_roads
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.layout import lay_out, lay_out_plan


@pytest.mark.parametrize("size", [2, 30, 300])
def test_a_sketch_keeps_distances_that_come_from_a_plane(size):
    points = np.random.default_rng(1).uniform(0, 100, (size, 2))
    distances = distance_matrix(points, points)
    sketch = lay_out(Problem(distances=distances, capacity=1))
    np.testing.assert_allclose(distance_matrix(sketch, sketch), distances, atol=1e-6)


def test_a_square_on_the_globe_stays_square_with_north_up_across_the_antimeridian():
    corners = [(60, 179.99), (60, -179.99), (60.01, 179.99)]  # at 60°, meridians are half as far
    depot, east, north = lay_out(Problem(coordinates=corners, geographic=True, capacity=1))
    assert east - depot == pytest.approx((0.02 / 360, 0))
    assert north - depot == pytest.approx((0, 0.02 / 360), rel=1e-3)


def test_a_route_is_cut_at_its_reloads_and_has_no_leg_to_anywhere():
    layout = lay_out_plan(day_outcome())

    def rows(lines):
        return [distance_matrix(line, layout.points).argmin(axis=1).tolist() for line in lines]

    ann, bob = layout.routes
    assert (rows(ann.lines), rows(ann.outer_legs)) == (
        [[1, 2], [3, 4]],
        [[0, 1], [2, 0, 3], [4, 8]],
    )
    assert (rows(bob.lines), rows(bob.outer_legs)) == ([[5, 6]], [[6, 0]])
    assert layout.places == [8]
    assert (layout.extent[1] < layout.points[9]).all()  # the cancelled order, far away


def test_each_leg_follows_its_own_road():
    outcome = with_roads(day_outcome())
    (line,) = lay_out_plan(outcome).routes[1].lines
    north_of_eagle = outcome.problem.coordinates[5] + (0.1, 0)
    bend = lay_out(Problem(coordinates=[north_of_eagle], geographic=True))
    assert distance_matrix(line, bend).min() < 1e-12
