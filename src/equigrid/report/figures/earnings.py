"""Who earns what, in the same form for every study."""

from matplotlib.figure import Figure

from equigrid.report.figures.style import BLUE, RED, panels, scaled
from equigrid.results.finished import Results
from equigrid.results.wording import amount


def earnings(results: Results) -> Figure:
    """A bar for each owner of the headline case. If no owner has a profit, one for each actor that has."""
    case = results.headline
    profits = results.profits.loc[case].dropna()
    is_owner = profits.index.isin(results.owners)
    if is_owner.any():
        profits = profits[is_owner]
    size, word = scaled(profits.abs().max())
    profits = profits / size

    title = f"Yearly profit of each owner, before tax and after any known investment: {case}"
    figure, axes = panels(1, 1, title, height=0.32 * len(profits) + 0.6)
    ax = axes[0, 0]
    places = range(len(profits))
    bars = ax.barh(places, profits, 0.6, color=[BLUE if profit >= 0 else RED for profit in profits])
    ax.bar_label(bars, [amount(profit) for profit in profits], padding=3)
    ax.set(yticks=places, yticklabels=profits.index, xlabel=f"Profit ({word}{results.currency} a year)")
    ax.margins(x=0.2)
    ax.invert_yaxis()
    return figure
