"""A planner edits the rows of a plan. Shop k is the problem's row k."""

import csv
import io

import openpyxl
import pytest

from tests.formats.plans.day_example import DAY_PLAN, day_outcome
from tests.plan_examples import BAKERY_PLAN, bakery, bakery_outcome, in_a_row, outcome_of, town
from vrppd_gpu.api.outputs import write
from vrppd_gpu.formats.plans.csv import render_csv
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.plan import Plan, Route

SHOPS = in_a_row(["Depot", *(f"Shop {row}" for row in range(1, 8))])
PLANNED = outcome_of(SHOPS, Plan((Route((1, 2, 3, 4)), Route((5, 6, 7)))))


class EditedPlan:
    """Holds a plan's rows, for a test to edit and read back."""

    def __init__(self, folder, outcome=PLANNED):
        self.path, self.problem, self.notes = folder / "plan.csv", outcome.problem, []
        self.rows = list(csv.DictReader(io.StringIO(render_csv(outcome).decode("utf-8-sig"))))

    def edit(self, cells, lines=""):
        """Sets cells by (stop, header), and then puts the stops in the order of `lines`."""
        for (stop, header), value in cells.items():
            self.rows[stop - 1][header] = value
        self.rows = [self.rows[int(stop) - 1] for stop in lines] or self.rows
        return self

    def read(self):
        with self.path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(self.rows[0]))
            writer.writeheader()
            writer.writerows(self.rows)
        return read_plan(self.path, self.problem, note=self.notes.append)


def spelled(plan):
    return " ".join("".join(map(str, route.stops)) for route in plan.routes)


EDITS = {
    "a row is moved": ({}, "1342567", "1342 567"),
    "a route's rows are reversed": ({}, "4321567", "4321 567"),
    "whole vehicles change places": ({}, "5671234", "1234 567"),
    "two orders are swapped": ({(1, "Order"): 3, (3, "Order"): 1}, "", "3214 567"),
    "an order goes between two": ({(4, "Order"): "1,5"}, "", "1423 567"),
    "a stop takes an earlier one's order": ({(4, "Order"): 2}, "", "1423 567"),
    "a stop takes a later one's order": ({(1, "Order"): 3}, "", "2314 567"),
    "rows are moved and renumbered": ({(1, "Order"): 2, (2, "Order"): 1}, "2134567", "2134 567"),
    "a stop gets another vehicle": ({(2, "Vehicle"): 2}, "", "134 5267"),
    "and another order": ({(2, "Vehicle"): 2, (2, "Order"): 9}, "", "134 5672"),
    "or is moved among its rows": ({(2, "Vehicle"): 2}, "1345627", "134 5627"),
    "a stop gets a new vehicle": ({(2, "Vehicle"): 3}, "", "134 567 2"),
    "two vehicles become one": ({(k, "Vehicle"): 1 for k in (5, 6, 7)}, "", "1234567"),
    "a stop is given up": ({(2, "Vehicle"): "Unserved"}, "", "134 567"),
    "numbers get decimals": ({(2, "Vehicle"): "1.0", (2, "Order"): "2.00"}, "", "1234 567"),
    "a name is retyped": ({(2, "Name"): " SHOP  2"}, "", "1234 567"),
}
MISTAKES = {
    "a row is deleted": ({}, "124567", "the plan leaves out Shop 3"),
    "a row is copied": ({}, "12334567", "cell C5: Shop 3 is in the plan twice: also at cell C4"),
    "a name is unknown": ({(3, "Name"): "Shop 9"}, "", "cell C4: no stop .* the name 'Shop 9'"),
    "a vehicle is erased": ({(3, "Vehicle"): ""}, "", "cell A4: this stop has no vehicle"),
    "an order is a word": ({(3, "Order"): "last"}, "", "cell B4: Order must be a number"),
    "an order is erased": ({(3, "Order"): "", (1, "Order"): 9}, "", "cell C4: .* has no Order"),
    "an order is typed twice": ({(1, "Order"): 9, (2, "Order"): 9}, "", "the Order 9 twice"),
    "a row strays": ({}, "1345267", "cell C6: this row stands among another vehicle's"),
    "rows and cells disagree": ({(1, "Order"): 9}, "1324567", "moved rows and edited cells"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_means_what_the_planner_meant(tmp_path, edit):
    cells, lines, routes = EDITS[edit]
    assert spelled(EditedPlan(tmp_path).edit(cells, lines).read()) == routes


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_refused_with_its_cell_and_cause(tmp_path, mistake):
    cells, lines, words = MISTAKES[mistake]
    with pytest.raises(InputError, match=rf"plan\.csv: .*{words}"):
        EditedPlan(tmp_path).edit(cells, lines).read()


@pytest.mark.parametrize(
    ("cells", "lines", "words"),
    [
        ({}, "1342567", "vehicle 1 follows its rows"),
        ({(4, "Order"): 2}, "", "vehicle 1 follows its Order cells"),
        ({(k, "Vehicle"): "Anna" for k in (1, 2, 3, 4)}, "", "vehicle Anna is route 2"),
    ],
)
def test_the_planner_is_told_how_the_sheet_was_understood(tmp_path, cells, lines, words):
    edited = EditedPlan(tmp_path).edit(cells, lines)
    edited.read()
    assert words in " ".join(edited.notes)


def test_sorting_by_name_changes_no_route(tmp_path):
    outcome = town(40, 8)
    edited = EditedPlan(tmp_path, outcome)
    edited.rows.sort(key=lambda row: row["Name"])
    assert edited.read() == outcome.plan


def test_stops_of_one_name_are_told_apart(tmp_path):
    assert spelled(EditedPlan(tmp_path, bakery_outcome()).edit({}, "3214567").read()) == "321 456"


def test_stops_of_one_name_are_not_guessed(tmp_path):
    edited = EditedPlan(tmp_path, bakery_outcome()).edit({(1, "Node"): "", (1, "X"): ""})
    with pytest.raises(InputError, match="2 stops have the name 'Café'"):
        edited.read()


def test_a_name_that_was_moved_without_its_id_is_refused(tmp_path):
    problem = in_a_row(["Depot", "Mill", "Inn"], ids=("0", "A", "B"))
    edited = EditedPlan(tmp_path, outcome_of(problem, Plan((Route((1, 2)),))))
    with pytest.raises(InputError, match="the id 'A' belongs to 'Mill', not to 'Inn'"):
        edited.edit({(1, "Name"): "Inn", (2, "Name"): "Mill"}).read()


def test_zeros_that_a_spreadsheet_program_drops_mix_up_no_stops(tmp_path):
    outcome = outcome_of(in_a_row(["Depot", "00123", "123", "007"]), Plan((Route((1, 2, 3)),)))
    edited = EditedPlan(tmp_path, outcome).edit({(1, "Name"): "123", (3, "Name"): "7"})
    assert edited.read() == outcome.plan


def test_a_moved_stop_takes_the_type_of_its_new_vehicle(tmp_path):
    edited = EditedPlan(tmp_path, bakery_outcome()).edit({(7, "Vehicle"): 2, (3, "Vehicle"): 2})
    assert edited.read() == Plan((Route((1, 2), 0, 0), Route((3, 4, 5, 6, 7), 0, 1)))


def with_drivers(*names, count=1):
    """The first two drive shops 1 to 4, and 5 to 7."""
    problem = SHOPS.replace(fleet=[VehicleType(9, count=count, name=name) for name in names])
    return outcome_of(problem, Plan((Route((1, 2, 3, 4), 0, 0), Route((5, 6, 7), 0, 1))))


def driven(plan):
    return spelled(plan), [route.vehicle_type for route in plan.routes]


BY_NAME = {
    "a stop joins a driver": ({2: " ben"}, "134 5267", [0, 1]),
    "a stop stays with its driver": ({2: "Anna"}, "1234 567", [0, 1]),
    "a driver at home gets a stop": ({2: "Cy"}, "134 567 2", [0, 1, 2]),
    "and stops of two others": ({1: "Cy", 6: "Cy"}, "234 57 16", [0, 1, 2]),
    "a route gets another driver": (dict.fromkeys([5, 6, 7], "Cy"), "1234 567", [0, 2]),
    "two drivers swap": (
        dict.fromkeys([1, 2, 3, 4], "Ben") | dict.fromkeys([5, 6, 7], "Anna"),
        "567 1234",
        [0, 1],
    ),
}


@pytest.mark.parametrize("edit", BY_NAME)
def test_a_name_in_the_vehicle_cell_means_that_vehicle(tmp_path, edit):
    names, routes, types = BY_NAME[edit]
    edited = EditedPlan(tmp_path, with_drivers("Anna", "Ben", "Cy"))
    edited.edit({(stop, "Vehicle"): name for stop, name in names.items()})
    assert driven(edited.read()) == (routes, types)


def test_a_stop_with_a_driver_and_no_order_goes_last(tmp_path):
    edited = EditedPlan(tmp_path, with_drivers("Anna", "Ben"))
    assert spelled(edited.edit({(2, "Vehicle"): "Ben", (2, "Order"): ""}).read()) == "134 5672"
    assert "cell C3: this stop has no Order" in " ".join(edited.notes)


def test_a_route_s_number_goes_before_a_vehicle_of_that_name(tmp_path):
    edited = EditedPlan(tmp_path, with_drivers("2", "1", "77"))
    assert driven(edited.edit({(4, "Vehicle"): 77}).read()) == ("123 567 4", [0, 1, 2])


def test_the_name_of_a_type_with_several_routes_is_one_more_of_them(tmp_path):
    edited = EditedPlan(tmp_path, with_drivers("Van", "Truck", count=None))
    edited.edit({(7, "Vehicle"): 3, (7, "As planned"): "v3 s3", (1, "Vehicle"): "Truck"})
    assert driven(edited.read()) == ("234 56 7 1", [0, 1, 1, 1])
    assert "2 routes are of type Truck" in edited.notes[0]


def test_a_named_vehicle_starts_from_its_own_depot(tmp_path):
    fleet = [VehicleType(9, depot=0, name="Anna"), VehicleType(9, depot=3, name="Ben")]
    problem = in_a_row(["West", "A", "B", "East"]).replace(depots=(0, 3), fleet=fleet)
    edited = EditedPlan(tmp_path, outcome_of(problem, Plan((Route((1, 2)),))))
    assert edited.edit({(2, "Vehicle"): "Ben"}).read().routes == (Route((1,)), Route((2,), 3, 1))


def test_a_plan_made_by_hand_may_name_the_fleet_s_vehicles(tmp_path):
    rows = [f"Shop {row},{'Ben' if row % 2 else 'Anna'}" for row in range(1, 8)]
    (tmp_path / "plan.csv").write_text("\n".join(["Name,Vehicle", *rows]))
    plan = read_plan(tmp_path / "plan.csv", with_drivers("Anna", "Ben").problem)
    assert driven(plan) == ("1357 246", [1, 0])


def test_a_vehicle_has_one_type(tmp_path):
    with pytest.raises(InputError, match=r"vehicle 1 has 'truck' in this row, but 'van' at"):
        EditedPlan(tmp_path, bakery_outcome()).edit({(2, "Vehicle type"): "truck"}).read()


def test_a_plan_made_by_hand_needs_only_vehicles_and_names(tmp_path):
    rows = [f"Shop {row};{'Anna' if row % 2 else 'Ben'}" for row in range(7, 0, -1)]
    (tmp_path / "plan.csv").write_text("\n".join(["Monday", "", "NAME;vehicle", "Depot;", *rows]))
    assert spelled(read_plan(tmp_path / "plan.csv", SHOPS)) == "7531 642"


def test_a_workbook_is_read_after_a_row_was_cut_and_pasted(tmp_path):
    path = tmp_path / "plan.xlsx"
    write(bakery_outcome(), path)
    book = openpyxl.load_workbook(path)
    book["Stops"].insert_rows(2)
    book["Stops"].move_range("A4:Z4", rows=-2)
    book.save(path)
    assert read_plan(path, bakery()).routes == (Route((2, 1, 3)), BAKERY_PLAN.routes[1])


def test_a_sheet_of_stops_is_not_a_plan(tmp_path):
    (tmp_path / "stops.csv").write_text("name,x,y\nDepot,0,0\n")
    with pytest.raises(InputError, match="this is not a plan: it needs a header with a Vehicle"):
        read_plan(tmp_path / "stops.csv", SHOPS)


def day_rows(tmp_path):
    """The sheet, and its rows by name. The Yard's is that of the reload."""
    edited = EditedPlan(tmp_path, day_outcome())
    return edited, {row["Name"]: row for row in edited.rows if row["As planned"]}


def test_a_reload_is_moved_or_deleted_like_a_stop(tmp_path):
    edited, rows = day_rows(tmp_path)
    rows["Yard"]["Order"] = "1.5"
    assert edited.read().routes[0].rows == (1, 0, 2, 3)
    edited.rows.remove(rows["Yard"])
    assert edited.read().routes[0].rows == (1, 2, 3)


@pytest.mark.parametrize("name", ["Reload", "Yard"])
def test_a_reload_is_added_as_a_row(tmp_path, name):
    edited, rows = day_rows(tmp_path)
    edited.rows.insert(edited.rows.index(rows["Inn"]), {"Vehicle": 1, "Name": name})
    assert edited.read().routes[0].rows == (1, 0, 2, 0, 3)


def test_a_trip_that_loses_its_stops_loses_its_reload(tmp_path):
    edited, rows = day_rows(tmp_path)
    rows["Mill"]["Vehicle"] = rows["Inn"]["Vehicle"] = "ben"  # and they keep their Order, 1 and 2
    assert [route.rows for route in edited.read().routes] == [(3,), (1, 4, 2, 5)]


def test_sorting_a_day_by_vehicle_and_order_changes_nothing(tmp_path):
    edited, _ = day_rows(tmp_path)
    edited.rows.sort(key=lambda row: (row["Vehicle"], float(row["Order"] or "inf")))
    assert (edited.read(), edited.notes) == (DAY_PLAN, [])


def test_an_edited_driver_cell_moves_no_stop_and_the_planner_is_told(tmp_path):
    edited, rows = day_rows(tmp_path)
    rows["Inn"]["Driver"] = "Ben"
    assert edited.read() == DAY_PLAN
    assert "cell C4: 'Ben' does not drive vehicle 1" in edited.notes[0]


def test_a_deleted_stop_with_a_prize_is_unserved(tmp_path):
    edited, rows = day_rows(tmp_path)
    edited.rows.remove(rows["Castle"])
    assert edited.read() == DAY_PLAN


def test_a_column_of_the_users_called_activity_hides_no_stop(tmp_path):
    problem = in_a_row(["Depot", "Mill", "Inn"], extras={"Activity": ("", "start", "break")})
    outcome = outcome_of(problem, Plan((Route((1,)),), unserved=(2,)))
    assert EditedPlan(tmp_path, outcome).read() == outcome.plan
