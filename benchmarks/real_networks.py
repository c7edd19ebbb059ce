"""Each game on PyPSA's example networks, through the workflow: real_networks[:NETWORK[:GAME]].

The networks are looked for under the folder in EQUIGRID_DATA.
"""

import itertools
import os
import tempfile
from pathlib import Path

import pypsa
import xarray as xr

from benchmarks._tools import report, snakemake
from equigrid.model.networks import quietly

# For each network, the carriers of each owner. The first one leads.
OWNERS = {
    "ac-dc-meshed": {"wind": "wind", "converters": "DC"},
    "storage-hvdc": {"wind": "wind", "storage": "battery"},
    "model-energy": {"wind": "wind", "solar": "solar", "battery": "battery storage"},
    "scigrid-de": {"lignite": "Brown Coal", "offshore": "Wind Offshore", "storage": "Pumped Hydro"},
    "stochastic-network": {"wind": "wind", "solar": "solar"},
    "pypsa_eur_elec_s_32": {"gas": "CCGT", "nuclear": "nuclear"},
}
ONLY_GAMES = {"stochastic-network": ("share_profit",), "pypsa_eur_elec_s_32": ("bid",)}
KINDS = {"converters": "Link"}
UNSERVED_COST, CAP = 3000, 200


def section(file: Path, name: str, game: str) -> dict:
    owners = {owner: {"carriers": carrier, "kinds": KINDS.get(owner, "*")} for owner, carrier in OWNERS[name].items()}
    found = {"inputs": {"network": str(file)}, "owners": owners, "finance": {"capital_costs_cover": "snapshots"}}
    if game == "share_profit":
        # Plain PyPSA knows nothing of the year, so to compare with it each day must start afresh.
        return found | {"components": {"unserved_cost_per_mwh": UNSERVED_COST, "initial_state": "each_period"}}
    played = {"kind": game, "leader": next(iter(owners)), "price_cap_per_mwh": CAP}
    return found | {"components": {"fix_sizes": True}, "game": played}


def plain_cost(file: Path, absent: dict[str, str]) -> float:
    network = pypsa.Network(file)
    for c, (owner, carrier) in itertools.product(network.components, absent.items()):
        if c.name in ([KINDS[owner]] if owner in KINDS else ["Generator", "StorageUnit"]):
            network.remove(c.name, c.static.index[c.static["carrier"] == carrier].get_level_values(-1).unique())
    buses = network.c.loads.static["bus"].unique()
    network.add("Generator", buses, suffix=" unserved", bus=buses, p_nom=1e6, marginal_cost=UNSERVED_COST)
    network.optimize(include_objective_constant=False, output_flag=False, progress=False)
    # What stands and must stay is no cost of a decision.
    sizes = network.c.generators.static.query("p_nom_extendable")
    standing = sizes["capital_cost"] * sizes[["p_nom", "p_nom_min"]].min(axis=1)
    return network.objective - standing.groupby(level=-1).mean().sum()


def largest_error(file: Path, name: str, record: xr.Dataset) -> float:
    """Of a coalition's value, over that of all owners."""
    owners, errors = record["owner"].to_numpy().tolist(), []
    unowned = plain_cost(file, OWNERS[name])
    for bits in range(1, 2 ** len(owners)):
        absent = {owner: OWNERS[name][owner] for i, owner in enumerate(owners) if not bits >> i & 1}
        errors.append(abs(unowned - plain_cost(file, absent) - float(record["value"][bits])))
    return max(errors) / float(record["value_of_all"])


def measure(file: Path, name: str, game: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        used = snakemake(Path(folder), {"studies": ["own_network"], "own_network": section(file, name, game)})
        record = xr.load_dataset(next(Path(folder).glob("resources/own_network/games/*.nc")))
    if game == "share_profit":
        with quietly():
            error = largest_error(file, name, record)
        report(f"{name}, {game}", f"{used.wall_s:.0f} s, {error:.0e} from PyPSA", "1e-6", error <= 1e-6)
    else:
        status, margin = record["status"].item(), float(record["margin"].sel(owner=next(iter(OWNERS[name]))))
        most = margin + float(record["could_gain"].max())
        measured = f"{used.wall_s:.0f} s, margin {margin:.4g} to {most:.4g}, {status}, gap {float(record['gap']):.2g}"
        report(f"{name}, {game}", measured, "a bound in 600 s", used.wall_s <= 600 and status != "heuristic")


def main(only: str = "", only_game: str = "") -> None:
    folder = os.environ.get("EQUIGRID_DATA", "data")
    for name in (name for name in OWNERS if only in name):
        if not (files := sorted(Path(folder).resolve().rglob(f"{name}*.nc"))):
            print(f"  {name}: not in {folder}. Save it there from pypsa.examples.")
            continue
        games = ONLY_GAMES.get(name, ("share_profit", "set_price", "bid"))
        for game in (game for game in games if only_game in game):
            measure(files[0], name, game)
