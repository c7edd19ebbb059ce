"""A boiler, or any unit that burns a fuel for one kind of output, such as a biomass power station."""

from typing import Any

from equigrid.model.parts import Parts, converter, source


def boiler(
    name: str, at: str, size: float, efficiency: float, fuel: str | float, upkeep: float = 0.0, **more: Any
) -> Parts:
    """`fuel` is the bus that it comes from, or else its price. `efficiency` is the output from a unit of it."""
    if isinstance(fuel, str):
        return converter(name, fuel, at, size, efficiency, upkeep, **more)
    return source(name, at, size, fuel / efficiency + upkeep, **more)
