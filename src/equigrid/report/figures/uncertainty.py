"""What the draws of a sample show: each owner's NPV, the settings that drive it, and the designs' mean and risk."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.report.figures.chart import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Axis,
    Bars,
    Chart,
    Level,
    Line,
    Mark,
    Panel,
    curve,
    dots,
)
from equigrid.results.case_labels import setting_in_words
from equigrid.results.uncertainty import designs
from equigrid.results.uncertainty.verdict import design_shown, in_blocks, whom_for

MAX_DESIGNS = 5
MAX_LABELS = 12
MAX_SETTINGS = 12
CURVE_POINTS = 201


def uncertainty_charts(uncertainty: xr.Dataset) -> Iterator[tuple[str, Chart]]:
    if not uncertainty["npv"].notnull().any():
        return
    yield "npv_distribution", distributions(uncertainty)
    yield "npv_drivers", drivers(uncertainty)
    if uncertainty.sizes["design"] > 1:
        yield "mean_and_risk", mean_and_risk(uncertainty)


def distributions(uncertainty: xr.Dataset) -> Chart:
    """Of the design to choose, and those that come next. Failed draws count as the lowest, so that
    a curve meets the red line at the probability of loss."""
    means = uncertainty["npv_mean"].sel(actor=whom_for(uncertainty)).to_series().sort_values(ascending=False)
    shown = list(dict.fromkeys([design_shown(uncertainty), *means.index]))[:MAX_DESIGNS]
    npv = uncertainty["npv"].sel(design=shown)
    shares = np.linspace(0, 1, CURVE_POINTS)
    panels = []
    for actor in npv["actor"].to_numpy():
        marks: list[Mark] = [Level("", 0, RED, of_x=True)]
        for design, amounts in zip(shown, npv.sel(actor=actor).transpose("design", "draw").to_numpy(), strict=True):
            answered = amounts[~np.isnan(amounts)]
            if len(answered):
                failed = 1 - len(answered) / len(amounts)
                below = failed + (1 - failed) * shares
                marks.append(Line(design if len(shown) > 1 else "", np.quantile(answered, shares), 100 * below))
        panels.append(
            Panel(Axis("NPV", npv.attrs["units"]), Axis("Draws below it", "%", limits=(0, 100)), marks, actor)
        )
    title = "The distribution of each owner's NPV"
    if npv.isnull().any():
        title += ", with failed draws as the lowest"
    return Chart(title, panels, 2, remark="A curve meets the red line at the probability of a loss.")


def drivers(uncertainty: xr.Dataset) -> Chart:
    design = design_shown(uncertainty)
    own = uncertainty.sel(design=design)
    measures = {"explained_share": ("", BLUE)}
    if "sobol_first" in own:
        measures = {"sobol_first": ("Alone (first order)", BLUE), "sobol_total": ("With others (total)", ORANGE)}
    weight = own[list(measures)[-1]].fillna(0).max("actor").to_series()
    settings = weight.sort_values(ascending=False, kind="stable").index[:MAX_SETTINGS]
    names = [setting_in_words(key) for key in settings]
    if len(set(names)) < len(names):
        names = list(settings)

    panels = []
    for actor in own["actor"].to_numpy():
        of_actor = own.sel(setting=settings, actor=actor)
        bars = []
        for name, (label, colour) in measures.items():
            shares = 100 * of_actor[name].fillna(0).to_numpy()
            errors = 100 * of_actor[f"{name}_error"].to_numpy() if f"{name}_error" in own else np.nan
            bars.append(Bars(label, names, shares, colour, spans=(shares - errors, shares + errors)))
        panels.append(Panel(Axis(""), Axis("Share of the NPV's variance", "%"), bars, actor, is_sideways=True))
    title = "What drives each owner's NPV" if "sobol_first" in own else "What drives each owner's NPV, by a fit"
    if uncertainty.sizes["design"] > 1:
        title += f": {design}"
    return Chart(title, panels, 2, shares_y=True)


def mean_and_risk(uncertainty: xr.Dataset) -> Chart:
    """The points are those that the front goes by."""
    currency = uncertainty["npv"].attrs["units"]
    panels = []
    for actor in uncertainty["actor"].to_numpy():
        own = uncertainty.sel(actor=actor)
        merits = designs.mean_and_risk(in_blocks(uncertainty, actor))
        points = pd.DataFrame(merits, uncertainty.indexes["design"], ["mean", "worst_tenth"])
        points = points.where(own["npv_mean"].notnull().to_series(), axis=0)
        is_on_front = own["is_on_front"].to_numpy()
        front = points[is_on_front].sort_values("worst_tenth")
        beaten = points[~is_on_front].dropna()
        are_few = len(points) <= MAX_LABELS
        marks = [
            dots(
                "Beaten in both", beaten["worst_tenth"], beaten["mean"], GREY, notes=beaten.index, names_points=are_few
            ),
            curve(
                "The front",
                front["worst_tenth"],
                front["mean"],
                BLUE,
                notes=front.index,
                names_points=len(front) <= MAX_LABELS,
            ),
        ]
        panels.append(Panel(Axis("Mean NPV of the worst tenth", currency), Axis("Mean NPV", currency), marks, actor))
    title = "Each design's mean and risk"
    if uncertainty["failed_draws"].any():
        title += ", with each failed draw as the worst NPV"
    return Chart(title, panels, 2, remark="Up and to the right is better.", height=2.8)
