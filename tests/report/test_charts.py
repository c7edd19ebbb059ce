"""One description of a figure, drawn for print and for the screen."""

import pandas as pd
import pytest

from equigrid.report.figures.chart import EDGES, HOURS, Axis, Bars, Chart, Layer, Panel
from equigrid.report.figures.for_print import as_figure
from equigrid.report.figures.for_screen import as_plotly
from equigrid.report.figures.turning_points import where_it_turns
from equigrid.results.case_labels import change_in_words
from equigrid.results.wording import amount


def test_both_draw_the_same_bars_and_a_tooltip_has_the_value_in_full():
    bars = Bars("<b>Sales", ["wind", "PV"], [4.2e6, -1.1e6])
    chart = Chart("Title", [Panel(Axis(""), Axis("Sales", "EUR"), [bars], is_sideways=True)])
    (trace,) = as_plotly(chart)["data"]
    ax = as_figure(chart).axes[0]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(trace["x"]) == [4.2, -1.1]
    assert ax.get_xlabel().split() == ["Sales", "(million", "EUR)"]
    assert (trace["customdata"], trace["hovertext"]) == ([4.2e6, -1.1e6], ["wind", "PV"])
    assert "&lt;b&gt;Sales" in trace["hovertemplate"] and " EUR" in trace["hovertemplate"]


def test_layers_are_stacked_by_their_sign_and_keep_their_own_values():
    layers = [Layer("PV", EDGES, [3] * 24), Layer("store", EDGES, [2, -1] * 12), Layer("load", EDGES, [-4] * 24)]
    _, store, load = as_plotly(Chart("Title", [Panel(HOURS, Axis("Power", "MW"), layers)]))["data"]
    assert (store["base"][:2], load["base"][:2]) == ([3, 0], [0, -1])
    assert (store["customdata"][:2], store["hovertext"][1]) == ([2, -1], "Hour: 1 to 2")


def test_the_verdict_turns_on_the_line_between_two_values():
    npvs = pd.Series({300: -10.0, 100: 30.0, 50: 35.0})
    (words,) = where_it_turns("Store", "plants.cells.investment_per_kwh", npvs)
    assert "cells investment 250 per kWh" in words


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("plants.battery.capacity_mw", 5, "battery 5 MW"),
        ("connection.export_mw", 60, "connection 60 MW"),
        ("finance.discount_rate", 0.045, "discount rate 4.5 %"),
        ("fade_per_cycle", 2e-5, "fade per cycle 0.00002"),
    ],
)
def test_a_change_in_words(key, value, words):
    assert change_in_words(key, value) == words


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.01234, "0.012"), (-12.34, "-12.3"), (98765.4, "98,765"), (2.345e9, "2.35 billion"), (-1e-9, "0")],
)
def test_amounts(value, text):
    assert amount(value) == text
