"""Write tests/fixtures/published/sam_bill.json: a year's bill by NREL's System Advisor Model. It needs NREL-PySAM.

SAM's year has 8,760 hours, begins on a Monday as 2018 does, and has no clock changes.
"""

import json
import math
from importlib.metadata import version
from pathlib import Path

import PySAM.Utilityrate5 as rates  # type: ignore[import-not-found]

SUMMER = (6, 7, 8, 9)
PRICES = {1: 0.09, 2: 0.15, 3: 0.24}
"""For each kWh, by SAM's number of the period."""
DEMAND = [8, 8, 8, 8, 8, 14, 14, 14, 14, 8, 8, 8]
EXPORT = 0.03


def load_mw(hour: int) -> float:
    is_working = hour // 24 % 7 < 5 and 7 <= hour % 24 < 18
    return 1 + 1.5 * is_working + 0.4 * math.sin(hour / 53)


def sun_mw(hour: int) -> float:
    return 2.5 * max(math.sin((hour % 24 - 6) / 12 * math.pi), 0) * (0.7 + 0.3 * math.sin(hour / 101))


def on_weekdays(month: int, hour: int) -> int:
    if month in SUMMER and 12 <= hour < 18:
        return 3
    return 2 if 8 <= hour < 22 else 1


model = rates.new()
model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
model.SystemOutput.assign({"gen": [1000 * sun_mw(hour) for hour in range(8760)], "degradation": [0]})
model.Load.load = [1000 * load_mw(hour) for hour in range(8760)]
always_the_first = [[1] * 24] * 12
model.ElectricityRates.assign(
    {
        "en_electricity_rates": 1,
        "ur_metering_option": 2,  # Net billing: each hour's import is paid for, and each hour's export is sold.
        "ur_ec_sched_weekday": [[on_weekdays(month, hour) for hour in range(24)] for month in range(1, 13)],
        "ur_ec_sched_weekend": always_the_first,
        "ur_ec_tou_mat": [[period, 1, 1e38, 0, price, EXPORT] for period, price in PRICES.items()],
        "ur_dc_enable": 1,
        "ur_dc_flat_mat": [[month, 1, 1e38, charge] for month, charge in enumerate(DEMAND)],
        "ur_dc_sched_weekday": always_the_first,
        "ur_dc_sched_weekend": always_the_first,
        "ur_dc_tou_mat": [[1, 1, 1e38, 0]],
    }
)
model.execute()
bills = {
    "source": f"NREL-PySAM {version('NREL-PySAM')}, Utilityrate5, by scripts/sam_bill_fixture.py",
    "bill_without_pv": model.Outputs.utility_bill_wo_sys_year1,
    "bill_with_pv": model.Outputs.utility_bill_w_sys_year1,
    "demand_charges_without_pv": sum(model.Outputs.year1_monthly_dc_fixed_without_system),
    "demand_charges_with_pv": sum(model.Outputs.year1_monthly_dc_fixed_with_system),
}
path = Path(__file__).parents[1] / "tests" / "fixtures" / "published" / "sam_bill.json"
path.write_text(json.dumps(bills, indent=1) + "\n")
