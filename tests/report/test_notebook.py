import io
import threading

import pytest
from bs4 import BeautifulSoup
from matplotlib import pyplot
from matplotlib.figure import Figure

from vrppd_gpu import InputError, Problem, VehicleType, check, solve

NAME = '"><script>$\\oops$'
PROBLEM = Problem(
    coordinates=[(0, 0), (3, 0), (3, 4)],
    delivery=[0, 1, 1],
    fleet=[VehicleType(5, name=NAME)],
    name=NAME,
)


@pytest.fixture(scope="module")
def result():
    return solve(PROBLEM, method="generalized-savings")


def test_a_notebook_shows_the_totals_and_the_map_and_a_name_stays_text(result):
    page = BeautifulSoup(result._repr_html_(), "html.parser")
    assert [cell.text for cell in page("td")] == ["1", "2", "12"]
    assert page.img["src"].startswith("data:image/png;base64,")
    assert NAME in page.img["alt"] and not page("script")


def test_the_plots_draw_on_the_given_axes(result):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert result.plot(left) is left and result.plot_history(ax=right) is right
    assert list(right.lines[0].get_ydata()) == [now.best_cost for now in result.history]
    figure.savefig(io.BytesIO())  # it would fail if the name were read as mathematics


def test_with_no_axes_a_plot_has_a_figure_that_pyplot_shows(result):
    pyplot.switch_backend("agg")
    for plot in (result.plot, result.plot_history):
        assert plot().figure is pyplot.gcf()
        pyplot.close()


def test_what_cannot_be_plotted_is_refused(result):
    with pytest.raises(InputError, match="no history"):
        check(PROBLEM, [[1, 2]]).plot_history()
    with pytest.raises(InputError, match="ax must be"):
        result.plot(Figure())


def test_progress_true_draws_a_bar_and_leaves_no_thread(capsys):
    before = set(threading.enumerate())
    solve(PROBLEM, method="generalized-savings", iterations=2, progress=True)
    drawn = capsys.readouterr().err
    assert "100%" in drawn and "best cost 12, iteration 2" in drawn
    assert set(threading.enumerate()) <= before
    solve(PROBLEM, method="savings", progress=False)
    assert not capsys.readouterr().err
