"""There is no paper to compare with, so the sums are compared with what they must be."""

from collections.abc import Iterator

from equigrid.results.finished import Results
from equigrid.results.validation import Row, near
from equigrid.studies.hybrid_plant.appraisal.books import ledger_of
from equigrid.studies.hybrid_plant.appraisal.lifetime import Lifetime
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.appraisal.tolls import record_of
from equigrid.studies.hybrid_plant.indicators import RULES


def compare(results: Results) -> Iterator[Row]:
    case = results.headline
    shares = Shares(record_of(results, case), results.settings[case].finance.shared_by)
    total = float(shares.values[-1])
    turnover = abs(shares.accounts).sum().sum()
    noise = float(f"{1e-6 * (1 + turnover):.1g}")  # To one significant digit, since the report shows it.
    for rule, margins in shares.by_rule.items():
        yield near(f"Shares by the {RULES[rule]} add up to the value of all", "arithmetic", total, margins.sum(), noise)
    yield near("The owners' own accounts add up to the value of all", "arithmetic", total, shares.takings.sum(), noise)
    yield near("No coalition earns less than its members alone", "arithmetic", 0.0, shares.gains.min(), noise)

    settings = results.settings[case]
    record = record_of(results, case)
    ledger = ledger_of(settings, record, Lifetime.of_what_is_added(record, settings.finance.shared_by))
    of_owners = sum(amounts for owner in ledger.books for amounts in ledger.money_of(owner).values())
    largest_miss = float(abs(of_owners - ledger.from_outside()).max())
    yield near("In every year, payments between owners add up to nothing", "arithmetic", 0.0, largest_miss, noise)
