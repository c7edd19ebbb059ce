"""A connection to an outside grid, of power or of heat."""

from typing import Any

from equigrid.model.parts import Parts, sink, source


def connection(
    names: tuple[str, str], at: str, limits: tuple[float, float], prices: tuple[Any, Any], **more: Any
) -> Parts:
    """Each pair is for import and then for export. Prices are after any fees. Earnings count as negative costs."""
    return source(names[0], at, limits[0], prices[0], **more) + sink(names[1], at, limits[1], -prices[1], **more)
