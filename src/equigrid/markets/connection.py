"""A connection to an outside grid, of power or of heat."""

from typing import Any

from equigrid.model.parts import Parts, sink, source


def connection(
    names: tuple[str, str], at: str, limits: tuple[float, float], prices: tuple[Any, Any], **more: Any
) -> Parts:
    """Each pair is for import and then for export. Prices are after any fees. Earnings count as negative costs."""
    import_name, export_name = names
    import_limit, export_limit = limits
    import_price, export_price = prices
    imports = source(import_name, at, import_limit, import_price, **more)
    exports = sink(export_name, at, export_limit, -export_price, **more)
    return imports + exports
