import pytest

from tests.sheet_examples import load, said, save
from vrppd_gpu import InputError

STOPS = """id,name,type,lat,lon,delivery,Phone
1,North,depot,52.1,1,,
2,South,depot,52.0,1,,
3,Inn,,52.05,1.1,5,123
4,Ann's house,home,52.05,0.9,,
"""
KM = [[0, 11, 9, 9], [11, 0, 9, 9], [9, 9, 0, 14], [9, 9, 15, 0]]


def ends(folder, *rows, headers="start at,end at", **flags):
    text = f"capacity,{headers}\n" + "".join(f"9,{row}\n" for row in rows)
    return load(folder, STOPS, capacity=None, fleet=save(folder, text, "fleet.csv"), **flags)


@pytest.mark.parametrize("headers", ["start at,end at", "Start,End", "Start location,End depot"])
def test_a_vehicle_may_start_and_end_at_depots_or_anywhere(tmp_path, headers):
    problem = ends(tmp_path, "south,1", "2,Anywhere", ",depot", headers=headers)
    found = [(one.depot, one.start, one.end) for one in problem.fleet]
    assert found == [(1, None, 0), (1, None, "anywhere"), (None, None, None)]


def test_a_row_with_no_order_becomes_a_place(tmp_path):
    problem = ends(tmp_path, "Ann's house,Ann's house", strict=True)
    assert (problem.fleet[0].start, problem.fleet[0].end) == (3, 3)
    assert (problem.size, problem.places, problem.customers.tolist()) == (4, (3,), [2])


def test_a_point_and_a_customers_place_get_rows_after_the_sheets(tmp_path):
    problem = ends(tmp_path, '"52.2, 1.2",Inn', '"52.2,1.2",4')
    assert [(one.start, one.end) for one in problem.fleet] == [(4, 5), (4, 3)]
    assert problem.coordinates[4:].tolist() == [[52.2, 1.2], [52.05, 1.1]]
    assert problem.customers.tolist() == [2]
    assert problem.labels.names[4:] == ("52.2, 1.2", "At Inn (3)")
    assert problem.labels.extras["Phone"] == ("", "", "123", "", "", "")


def test_a_matrix_of_the_sheets_rows_serves_for_a_customers_place(tmp_path):
    problem = ends(tmp_path, "Inn,4", distances=KM, strict=True)
    assert problem.distance(4, [0, 1, 2, 3]).tolist() == [9, 9, 0, 14]
    assert problem.distance(3, 4) == 15


def test_a_point_that_the_matrix_lacks_is_reached_through_the_nearest_stop(tmp_path):
    problem = ends(tmp_path, '4,"52.11,1"', distances=KM, durations=KM)
    # It is 0.01° north of North: 1.112 km, or 2.224 minutes at 30 km/h.
    assert problem.distance(2, 4) == pytest.approx(9 + 1.112, abs=1e-3)
    assert problem.travel_time(2, 4) == pytest.approx(9 + 2.224, abs=1e-3)
    assert "The roads to '52.11,1' are estimates" in said(problem)


def test_a_point_with_swapped_coordinates_is_refused(tmp_path):
    with pytest.raises(InputError, match="has its coordinates swapped"):
        ends(tmp_path, '4,"1.05,52.05"')


@pytest.mark.parametrize("headers", ["Start lat,Start lon", "start_latitude,start_longitude"])
def test_a_start_may_be_in_two_columns(tmp_path, headers):
    problem = ends(tmp_path, "52.2,1.2", ",", headers=headers)
    assert [one.start for one in problem.fleet] == [4, None]
    assert problem.coordinates[4].tolist() == [52.2, 1.2]
    with pytest.raises(InputError, match="cell C2"):
        ends(tmp_path, "52.2,", "52.1,1.1", headers=headers)


def test_a_start_and_an_end_may_be_on_a_plane(day):
    problem = day(fleet="capacity,start x,start y,end x,end y\n9,1,2,0,0\n")
    assert (problem.coordinates[problem.fleet[0].start].tolist(), problem.fleet[0].end) == (
        [1, 2],
        None,
    )


@pytest.mark.parametrize("header", ["Return to depot", "Round trip"])
def test_a_vehicle_that_does_not_return_ends_at_its_last_stop(tmp_path, header):
    problem = ends(tmp_path, "no", "yes", "", headers=header)
    assert [one.end for one in problem.fleet] == ["anywhere", None, None]


def test_a_home_that_no_vehicle_uses_is_no_stop(tmp_path):
    assert ends(tmp_path, "1,1").customers.tolist() == [2]


@pytest.mark.parametrize("point", ["52.05,-0.1", "52.050000, -0.100000", "52.050 -0.100"])
def test_a_point_west_of_greenwich_is_no_time_window(tmp_path, point):
    problem = ends(tmp_path, f'North,"{point}"')
    assert problem.coordinates[problem.fleet[0].end].tolist() == [52.05, -0.1]
