"""The verdict for each owner, and what lies behind it. The first part can stand alone."""

import math
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing
from equigrid.studies.hybrid_plant.appraisal.investments import built, worth_of_margin
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.indicators import RULES
from equigrid.studies.hybrid_plant.settings import Hybrid


def answer(results: Results) -> Iterator[str]:
    case = results.headline
    settings, record, row = results.settings[case], results.record(case), results.table.loc[case]
    names = [name for name, values in results.indicators.data_vars.items() if "actor" in values.dims]
    owners = results.by_actor(case, *map(str, names)).loc[settings.actors]
    money = f"{results.currency} a year"
    verdicts = [_verdict(settings, record, str(owner), figures) for owner, figures in owners.iterrows()]
    received = Shares(record, settings.finance.shared_by).received
    if paying := [f"{owner} pays {amount(-net)}" for owner, net in received.items() if net < 0]:
        verdicts.append(f"This assumes that they share their gain, so that {listing(paying)} {money} to the others.")
    if short := record["owner"][record["short_alone"]].to_numpy().tolist():
        verdicts.append(f"This rests on the cost of outages, since {listing(short)} alone would be short of power.")
    yield " ".join(verdicts)
    if len(owners) > 1:
        yield from _cooperation(settings, record, money)
    yield from _sizes(settings, record, owners)
    if "fee" in record:
        yield _game(settings, record, money)
    yield from _bad_year(owners, money)
    if record["storage"].any():
        yield (
            "All this is with perfect foresight. Run a day at a time, and seeing "
            f"{settings.operation.look_ahead_h} hours beyond it, storage earns the site "
            f"{amount(row['foresight_loss'])} {money} less."
        )


def plant_by_owner(settings: Hybrid, record: xr.Dataset) -> dict[str, str]:
    found: dict[str, list[str]] = {owner: [] for owner in settings.actors}
    for name, plant in settings.plants.items():
        mw, mwh = (float(record[size].sel(plant=name)) for size in ("capacity", "storage"))
        found[plant.owner].append(f"{name} ({plant.kind.replace('_', ' ')}, {size_of(mw, mwh) if mw else 'not built'})")
    return {owner: listing(plants) for owner, plants in found.items()}


def size_of(mw: float, mwh: float) -> str:
    return f"{amount(mw)} MW" + f" and {amount(mwh)} MWh" * bool(mwh)


def _verdict(settings: Hybrid, record: xr.Dataset, owner: str, figures: pd.Series) -> str:
    if math.isfinite(npv := figures["npv"]):
        return f"For {owner} it {'pays' if npv >= 0 else 'does not pay'}: the NPV is {amount(npv)} {settings.currency}."
    plants = built(settings, record, owner).values()
    idle = bool(plants) and not any(each.mw for each in plants)
    margin = f"{amount(figures['margin'])} {settings.currency} a year"
    return f"{owner} {'builds nothing, and ' * idle}has a margin of {margin}."


def _cooperation(settings: Hybrid, record: xr.Dataset, money: str) -> Iterator[str]:
    shares = Shares(record, settings.finance.shared_by)
    rights = []
    for owner, right in record[["export_right", "import_right"]].to_dataframe().iterrows():
        imports = f" and import up to {amount(right['import_right'])}" if settings.can_import else ""
        rights.append(f"{owner} may export {amount(right['export_right'])} MW{imports}")
    yield f"Alone, {'; '.join(rights)}. The shares rest on these rights."
    if not shares.gains[-1]:
        yield "Together the owners earn no more than each alone with its own rights."
    else:
        parts = [f"{owner} gets {amount(gain)}" for owner, gain in (shares.margin - shares.alone).items()]
        yield (
            f"Together the owners earn {amount(shares.gains[-1])} {money} more than each alone with its own rights. "
            f"Of that, by the {RULES[settings.finance.shared_by]}, {listing(parts)}."
        )
    paid = [f"{o} {'receives' if net > 0 else 'pays'} {amount(abs(net))}" for o, net in shares.received.items() if net]
    if paid:
        yield f"Each is paid for its own plant's output. To reach those shares, {listing(paid)} {money}."


def _sizes(settings: Hybrid, record: xr.Dataset, owners: pd.DataFrame) -> Iterator[str]:
    trials = record[[name for name in record if str(name).startswith("trial_")]]
    for name, plant in settings.sized.items():
        mw, mwh = (float(record[size].sel(plant=name)) for size in ("capacity", "storage"))
        if not mw:
            yield f"For all together, it is best not to build {name}."
            continue
        own = (trials["trial_plant"] == name) & (trials["trial_capacity"] == mw) & (trials["trial_storage"] == mwh)
        yield (
            f"For all together, the best size of {name} is {size_of(mw, mwh)}, which adds "
            f"{amount(float(trials['trial_npv'][own][0]))} {settings.currency} to their NPV."
        )
        if (npv := owners.at[plant.owner, "npv"]) < 0 and len(owners) > 1:
            lacking = -npv / worth_of_margin(settings.finance.of(plant.owner), plant)
            yield f"To break even, {plant.owner} needs about {amount(lacking)} {settings.currency} a year more."


def _game(settings: Hybrid, record: xr.Dataset, money: str) -> str:
    if not float(record["holder_income"]):
        return f"No access fee that was tried makes {settings.newcomer} build and pay."
    sizes = [
        size_of(*(float(record[f"game_{size}"].sel(plant=name)) for size in ("capacity", "storage")))
        for name, plant in settings.sized.items()
        if plant.owner == settings.newcomer
    ]
    return (
        f"If the connection's holder sets an access fee instead, it asks {amount(float(record['fee']))} "
        f"{settings.currency} a year for each kW, and {settings.newcomer} builds {'; '.join(sizes)}. The holder earns "
        f"{amount(float(record['holder_income']))} {money}, and no fee would earn it more than "
        f"{amount(float(record['holder_income_bound']))}. The two lose {amount(float(record['game_loss']))} "
        f"against the joint plan. The best fee is known only to lie from {amount(float(record['fee_low']))} "
        + (f"to {amount(top)}." if math.isfinite(top := float(record["fee_high"])) else "upwards.")
    )


def _bad_year(owners: pd.DataFrame, money: str) -> Iterator[str]:
    if parts := [
        f"{amount(row['p50_energy'])}{f' ({amount(row.p90_energy)})' * math.isfinite(row['p90_energy'])} for {owner}"
        for owner, row in owners[owners["p50_energy"] > 0].iterrows()
    ]:
        bad = ", with the P90 in brackets," * owners["p90_energy"].notna().any().item()
        stored = " It includes what a store buys and sells again." * bool(owners["storage"].any())
        yield f"The energy sold in the mean year (P50), in MWh{bad or ','} is {listing(parts)}.{stored}"
    for kind, lead in (("p90", "In a bad year (P90)"), ("worst_year", "In each owner's worst solved year")):
        parts = [
            f"{amount(row[f'{kind}_margin'])} for {owner}"
            + f" (DSCR {row[f'{kind}_dscr']:.2f})" * math.isfinite(row[f"{kind}_dscr"])
            for owner, row in owners.dropna(subset=f"{kind}_margin").iterrows()
        ]
        if parts:
            yield f"{lead} the margin in {money} is {listing(parts)}."
