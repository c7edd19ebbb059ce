"""The groups of settings that several studies or inputs share. The settings' page prints each of them once."""

import re
from typing import NamedTuple

from equigrid.finance.settings import Lump, TermsByActor
from equigrid.inputs import settings as inputs
from equigrid.markets.contract_terms import Contract
from equigrid.markets.reserve_terms import Reserve
from equigrid.markets.tariffs import Period
from equigrid.plant.settings import Panel, Turbine
from equigrid.scenarios.settings import Days, Sampling
from equigrid.settings import Settings
from equigrid.solver.settings import SolverSettings


class Block(NamedTuple):
    title: str
    kind: type[Settings]
    summary: str
    guide: str = ""
    """A link in Markdown to the page of the manual that explains it."""

    @property
    def link(self) -> str:
        anchor = re.sub(r"[^\w -]", "", self.title).lower().replace(" ", "-")
        return f"[{self.title}](#{anchor})"


BLOCKS = (
    Block("Calendar and clock", inputs.Inputs, "The study's inputs, with the calendar and the clock that they follow."),
    Block("Site location", inputs.Site, "Where the site lies."),
    Block("Input file", inputs.Source, "A file, and how to read it. A bare path is short for `{file: path}`."),
    Block("Column of a file", inputs.ColumnSource, "One series from a file. A bare path is short for `{file: path}`."),
    Block("Series input", inputs.SeriesInput, "A load, inflow or price: the path of a file, or a synthetic series."),
    Block("Synthetic series", inputs.Pattern, "The statistics of the series that is made up where no file is given."),
    Block("Weather input", inputs.WeatherInput, "The weather: the path of a file, or a synthetic year."),
    Block("Synthetic weather", inputs.Climate, "The statistics of the weather that is made up where no file is given."),
    Block("Measured output", inputs.OutputInput, "A file of a plant's output, which is used instead of the weather."),
    Block("Wind turbine", Turbine, "How the wind becomes power."),
    Block("PV panel", Panel, "How the sunlight becomes power."),
    Block("Typical days", Days, "Which days are solved, and how typical days are found."),
    Block("Sampled days", Sampling, "Which days are solved, and the sample from which the year is estimated."),
    Block("Contract terms", Contract, "One contract. Its `kind` decides which of the other keys count."),
    Block("Tariff period", Period, "One entry in a tariff's list of periods."),
    Block("Tariff price file", inputs.TariffPrices, "A file of import prices."),
    Block("Reserve product", Reserve, "One reserve that stores may offer."),
    Block("Reserve price file", inputs.ReservePrices, "A file of a reserve's prices."),
    Block(
        "Every study's finance",
        TermsByActor,
        "The financial terms on which each actor is appraised.",
        "[Set the financial terms](../how-to/finance.md)",
    ),
    Block("Lump sum", Lump, "A grant or a cost of decommissioning: a share of the investment, an amount, or both."),
    Block("Solver options", SolverSettings, "The solver, and how long it may take."),
)


def blocks_of(kind: type[Settings], beside: Block | None = None) -> list[Block]:
    """The blocks that a section is made of, without those that one of the others includes."""
    bases = [block for block in BLOCKS if issubclass(kind, block.kind) and block is not beside]
    included = {base for block in bases for base in block.kind.__mro__[1:]}
    return [block for block in bases if block.kind not in included]
