"""The verdict for each owner, and what lies behind it. The first part can stand alone."""

import math
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.plant.electrolyser import KG_IN_A_MWH
from equigrid.results.answers import npvs_without_reserves
from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing, percent
from equigrid.studies.hybrid_plant.appraisal.investments import built, worth_of_each_year
from equigrid.studies.hybrid_plant.appraisal.lifetime import Lifetime, has_a_before
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.appraisal.tolls import record_of
from equigrid.studies.hybrid_plant.project.design import owners_before
from equigrid.studies.hybrid_plant.project.plants import Plant
from equigrid.studies.hybrid_plant.settings import Hybrid
from equigrid.studies.hybrid_plant.wording.deal import deal_of, on_payments, together


def answer(results: Results) -> Iterator[str]:
    """For the terminal. The report has the findings instead."""
    case = results.headline
    settings = results.settings[case]
    record = record_of(results, case)
    owners = owners_figures(results)
    shares = Shares(record, settings.finance.shared_by)

    verdicts = [_verdict(settings, record, str(owner), figures) for owner, figures in owners.iterrows()]
    if deal := deal_of(settings, record):
        verdicts = [together(settings, deal), *on_payments(settings, deal), *verdicts]
        for owner in owners.index[owners["npv"].isna()]:
            verdicts.append(f"In the sum of the NPVs, {owner} counts with {amount(deal.npvs[owner])}.")
    verdicts += _chosen_sizes(settings, record)
    verdicts += npvs_without_reserves(results, case)
    verdicts += _hydrogen(settings, owners)
    yield " ".join([*verdicts, *_on_sharing(settings, shares), *on_outages(record), *what_is_known(settings)])


def owners_figures(results: Results) -> pd.DataFrame:
    """The headline's indicators, by owner."""
    indicators = [str(name) for name, values in results.indicators.data_vars.items() if "actor" in values.dims]
    return results.by_actor(results.headline, *indicators).loc[results.settings[results.headline].actors]


def plant_by_owner(settings: Hybrid, record: xr.Dataset) -> dict[str, str]:
    """Each owner's plants in words, such as "field (pv, 50 MW)"."""
    described: dict[str, list[str]] = {owner: [] for owner in settings.actors}
    for name, plant in settings.plants.items():
        mw, mwh = _mw_and_mwh(record, name)
        size = size_of(plant, mw, mwh) if mw else "not built"
        kind = plant.kind.replace("_", " ")
        if plant.is_existing:
            kind = f"existing {kind}"
        described[plant.owner].append(f"{name} ({kind}, {size})")
    return {owner: listing(plants) for owner, plants in described.items()}


def size_of(plant: Plant, mw: float, mwh: float) -> str:
    if mwh and plant.kind == "electrolyser":
        return f"{amount(mw)} MW and a tank of {amount(mwh * KG_IN_A_MWH)} kg"
    if mwh:
        return f"{amount(mw)} MW and {amount(mwh)} MWh"
    return f"{amount(mw)} MW"


def _mw_and_mwh(record: xr.Dataset, plant: str, prefix: str = "") -> tuple[float, float]:
    """A plant's size in the joint plan, or with the prefix "game_", under the access fee."""
    mw = float(record[f"{prefix}capacity"].sel(plant=plant))
    mwh = float(record[f"{prefix}storage"].sel(plant=plant))
    return mw, mwh


def _verdict(settings: Hybrid, record: xr.Dataset, owner: str, figures: pd.Series) -> str:
    npv = figures["npv"]
    if math.isfinite(npv):
        pays = "pays" if npv >= 0 else "does not pay"
        if has_a_before(record) and owner in owners_before(settings):
            return (
                f"For {owner} what is added {pays}: the NPV is {amount(npv)} {settings.currency}, against going on as "
                "before."
            )
        return f"For {owner} it {pays}: the NPV is {amount(npv)} {settings.currency}."
    margin = f"{amount(figures['margin'])} {settings.currency} a year"
    plants = built(settings, record, owner).values()
    if plants and not any(plant.mw for plant in plants):
        return f"{owner} builds nothing, and has a margin of {margin}."
    return f"{owner} has a margin of {margin}."


def _hydrogen(settings: Hybrid, owners: pd.DataFrame) -> Iterator[str]:
    for owner in dict.fromkeys(plant.owner for plant in settings.electrolysers.values()):
        lcoh = owners.at[owner, "lcoh"]
        cost = f", at a levelised cost of {lcoh:.2f} {settings.currency}/kg" if math.isfinite(lcoh) else ""
        yield f"{owner} sells {amount(owners.at[owner, 'hydrogen'])} t of hydrogen in year 1{cost}."


def _chosen_sizes(settings: Hybrid, record: xr.Dataset) -> Iterator[str]:
    sizes = []
    for name, plant in settings.sized.items():
        mw, mwh = _mw_and_mwh(record, name)
        sizes.append(f"{size_of(plant, mw, mwh)} of {name}" if mw else f"no {name}")
    if sizes:
        yield f"It is best to build {listing(sizes)}."


def matching_target(settings: Hybrid) -> Iterator[str]:
    if target := settings.sizing.matched_share:
        yield f"The sizes are the cheapest that were found to match {percent(target, 1)} in every year."


def _on_sharing(settings: Hybrid, shares: Shares) -> Iterator[str]:
    money = f"{settings.currency} a year"
    paying = [f"{owner} pays {amount(-net)}" for owner, net in shares.received.items() if net < 0]
    if paying:
        yield f"This assumes that they share their gain, so that {listing(paying)} {money} to the others at first."


def on_outages(record: xr.Dataset) -> Iterator[str]:
    short = record["owner"][record["short_alone"]].to_numpy().tolist()
    if short:
        yield f"This rests on the cost of outages, since {listing(short)} alone would be short of power."


def worth_of_foresight(results: Results) -> Iterator[str]:
    if results.settings[results.headline].plans_on_forecasts:
        loss = results.table.at[results.headline, "foresight_loss"]
        yield f"If all prices were known, the site would earn {amount(loss)} {results.currency} a year more."


def what_is_known(settings: Hybrid) -> Iterator[str]:
    """To whoever runs the stores."""
    if settings.plans_on_forecasts:
        source = "your forecast of its prices" if settings.operation.forecast.file else "a forecast from earlier prices"
        yield f"Each day is planned on {source}, while its output and load count as known."
    elif any(plant.holds_energy for plant in settings.plants.values()):
        yield "Storage is run with perfect foresight of prices, output and load."


def later_years(settings: Hybrid, record: xr.Dataset) -> str:
    money = f"{settings.currency} a year"
    margins = Lifetime.of(record, settings.finance.shared_by).margins.sum(axis=1)
    lowest = int(margins.argmin())
    sentences = [
        f"Margins and shares above are of year 1, in which the site earns {amount(margins[0])} {money}. Over its life "
        f"the mean is {amount(margins.mean())}, in money of year 1."
    ]
    if margins[lowest] < margins[0] - 1e-6 * abs(margins[0]):
        sentences.append(f"It is lowest in year {lowest + 1}, at {amount(margins[lowest])}.")
    for name, plant in settings.plants.items():
        life = record[["life_cycles", "life_storage"]].sel(plant=name)
        if plant.kind == "battery" and life["life_cycles"].any():
            cycles = float(life["life_cycles"][0])
            least = float(life["life_storage"][: plant.years_left].min())
            sentences.append(
                f"{name} runs {cycles:,.0f} full cycles in year 1, and at its weakest holds {percent(least, 0)} of its "
                "first capacity."
            )
    return " ".join(sentences)


def best_sizes(settings: Hybrid, record: xr.Dataset, owners: pd.DataFrame) -> Iterator[str]:
    for name, plant in settings.sized.items():
        mw, mwh = _mw_and_mwh(record, name)
        if not mw:
            yield f"For all together, it is best not to build {name}."
            continue
        has_this_size = (record["trial_capacity"] == mw) & (record["trial_storage"] == mwh)
        is_chosen = (record["trial_plant"] == name) & has_this_size
        added_npv = float(record["trial_npv"][is_chosen][0])
        yield (
            f"For all together, the best size of {name} is {size_of(plant, mw, mwh)}, which adds "
            f"{amount(added_npv)} {settings.currency} to their NPV."
        )
        own_npv = owners.at[plant.owner, "npv"]
        if own_npv < 0 and len(owners) > 1:
            lacking = -own_npv / worth_of_each_year(settings, plant.owner).sum()
            yield f"To break even, {plant.owner} needs about {amount(lacking)} {settings.currency} a year more."


def access_fee(settings: Hybrid, record: xr.Dataset) -> str:
    money = f"{settings.currency} a year"

    def shown(name: str) -> str:
        return amount(float(record[name]))

    if not float(record["holder_income"]):
        return f"No access fee that was tried makes {settings.newcomer} build and pay."
    sizes = []
    for name, plant in settings.sized.items():
        if plant.owner == settings.newcomer:
            mw, mwh = _mw_and_mwh(record, name, prefix="game_")
            sizes.append(size_of(plant, mw, mwh))
    upper_end = f"to {shown('fee_high')}" if math.isfinite(record["fee_high"]) else "upwards"
    foresight = " This game assumes perfect foresight." if settings.plans_on_forecasts else ""
    return (
        f"If the connection's holder sets an access fee instead, it asks {shown('fee')} {settings.currency} a year "
        f"for each kW, and {settings.newcomer} builds {'; '.join(sizes)}. "
        f"The holder earns {shown('holder_income')} {money}, and no fee would earn it more than "
        f"{shown('holder_income_bound')}. The two lose {shown('game_loss')} against the joint plan. "
        f"The best fee is known only to lie from {shown('fee_low')} {upper_end}.{foresight}"
    )
