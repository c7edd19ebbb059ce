"""Who earns what, in the same form for every study."""

from matplotlib.figure import Figure

from equigrid.report.figures.style import BLUE, RED, panels, scaled
from equigrid.results.finished import Results
from equigrid.results.wording import amount


def earnings(results: Results) -> Figure:
    case = results.headline
    values = results.profits.loc[case].dropna()
    values = values[values.index.isin(results.owners)] if values.index.isin(results.owners).any() else values
    size, word = scaled(values.abs().max())
    values, unit = values / size, word + results.currency
    figure, axes = panels(
        1,
        1,
        f"Yearly profit of each owner, before tax and after any known investment: {case}",
        0.32 * len(values) + 0.6,
    )
    ax = axes[0, 0]
    bars = ax.barh(range(len(values)), values, 0.6, color=[BLUE if value >= 0 else RED for value in values])
    ax.bar_label(bars, [amount(value) for value in values], padding=3)
    ax.set(yticks=range(len(values)), yticklabels=values.index, xlabel=f"Profit ({unit} a year)")
    ax.margins(x=0.2)
    ax.invert_yaxis()
    return figure
