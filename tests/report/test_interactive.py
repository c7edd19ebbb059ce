import pytest

from equigrid.report.figures.interactive import as_plotly
from equigrid.report.figures.style import panels, stack_hours
from equigrid.results.wording import amount


def test_the_screen_has_the_numbers_and_labels_of_the_print():
    figure, axes = panels(1, 2, "Title", sharey=True)
    left, right = axes[0]
    stack_hours(left, [("low", [1] * 24, "red"), ("<high>", range(24), "blue")])
    left.axhline(3)
    left.set_ylabel("Power (MW)")
    right.bar_label(right.barh([5], [2], left=1), label_type="center")
    chart = as_plotly(figure)
    _, high, level, bar = chart["data"]
    assert (high["name"], high["base"], high["y"]) == ("&lt;high&gt;", [1] * 24, list(range(24)))
    assert (level["x"], level["y"]) == (pytest.approx([0, 24]), pytest.approx([3, 3]))
    assert (bar["y"], bar["base"], bar["x"], bar["yaxis"]) == ([5], [1], [2], "y2")
    assert [(note["x"], note["y"]) for note in chart["layout"]["annotations"]] == [pytest.approx((2, 5))]
    assert "Power (MW)" in bar["hovertemplate"] and chart["layout"]["yaxis2"]["matches"] == "y"


def test_what_cannot_be_shown_is_not_left_out_in_silence():
    figure, axes = panels(1, 1, "Title")
    axes[0, 0].pcolormesh([[1]])
    with pytest.raises(NotImplementedError, match="QuadMesh"):
        as_plotly(figure)


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.01234, "0.012"), (-12.34, "-12.3"), (98765.4, "98,765"), (2.345e9, "2.35 billion"), (-1e-9, "0")],
)
def test_amounts(value, text):
    assert amount(value) == text


@pytest.mark.parametrize(("origin", "first"), [("lower", 1), ("upper", 3)])
def test_a_heat_map_keeps_its_cells_in_place(origin, first):
    figure, axes = panels(1, 1, "heat")
    axes[0, 0].imshow([[1, 2], [3, 4]], origin=origin, extent=(0, 4, 10, 12))
    (trace,) = as_plotly(figure)["data"]
    assert (trace["z"][0][0], trace["x0"], trace["dx"], trace["y0"], trace["dy"]) == (first, 1, 2, 10.5, 1)
