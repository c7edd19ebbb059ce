"""What every battery and pumped store has in common: its settings, its PyPSA component, and its rules.

Every study's settings of a battery extend `StorageSettings`, and every study takes a battery's equations from the
attributes that it gives to PyPSA. So a setting that is added here works in all of them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from equigrid.model.parts import Part, Parts
from equigrid.model.rules import rule
from equigrid.settings import Settings

if TYPE_CHECKING:
    import pypsa


class StorageSettings(Settings):
    def storage_attributes(self) -> dict[str, float]:
        """What these settings mean for a PyPSA `StorageUnit` or `Store`, by the names of its attributes."""
        return {}


def storage_unit(
    name: str, at: str, power: float, energy: float, round_trip: float, settings: StorageSettings, **more: Any
) -> Parts:
    """A store that runs at any load, loses alike in both directions, and ends as it began.

    With e = sqrt(round_trip), and `standing_loss` as a share for each hour:

        level[t] = (1 - standing_loss) x level[t - 1] + e x charge[t] - discharge[t] / e

    Charge and discharge are each at most `power`, in MW. The level is at most `energy`, in MWh.
    """
    attributes = {
        "bus": at,
        "p_nom": power,
        "max_hours": energy / power if power else 0.0,
        "efficiency_store": round_trip**0.5,
        "efficiency_dispatch": round_trip**0.5,
        "cyclic_state_of_charge": True,
    }
    return [Part("StorageUnit", name, attributes | settings.storage_attributes() | more)]


@rule("storage.in_turns")
def in_turns(network: pypsa.Network, names: list[str]) -> None:
    """A store's charging and discharging in one hour together stay within its power.

        charge[t] + discharge[t] <= p_nom    (MW)

    Where losing power pays, PyPSA would run both at full power. A real store can only do them in turns.
    """
    model = network.model
    stores = network.components["StorageUnit"]
    for name in names:
        use = model["StorageUnit-p_store"].sel(name=[name]) + model["StorageUnit-p_dispatch"].sel(name=[name])
        if name in stores.extendables:
            power = model["StorageUnit-p_nom"].sel(name=[name])
        else:
            power = stores.da.p_nom.sel(name=[name])
        model.add_constraints(use <= power, name=f"{name} in turns")
