"""Configs as people type them: each gives what was meant, or a refusal that names the key."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from equigrid.config.loading import load_config, read_layers
from equigrid.config.yaml_files import as_yaml, read_yaml
from equigrid.errors import SettingsError
from equigrid.runner.plan.plans import plan_study
from equigrid.runner.plan.registry import shipped_studies

PROJECT = """studies: [hybrid_plant]
hybrid_plant:
  example: yes
  connection: {export_mw: 10}
  plants:
    St. Anna: {kind: wind, owner: Viento S.A., capacity_mw: 5, investment_per_kw: 1200}
    1.10: {kind: battery, owner: NO, capacity_mw: 2, hours: 2}
  contracts:
    no. 1: {kind: ppa, plant: St. Anna, price_per_mwh: 60}
  finance: {debt: {share: 0.7}}
"""


@pytest.fixture
def planned(tmp_path, root):
    """The plan of the project with these lines laid over it, each from a file of its own."""

    def plan(*layers):
        texts = [PROJECT, *(f"hybrid_plant:\n  {layer}\n" for layer in layers)]
        files = [tmp_path / f"{number}.yaml" for number in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        _, sections = load_config(root / "config", list(shipped_studies()), *read_layers(files))
        return plan_study("hybrid_plant", sections["hybrid_plant"])

    return plan


@pytest.mark.parametrize(
    ("typed", "meant"), [("050", 50), ("1e1", 10), ("1_000", 1000), ("3.075", 3.075), ("2.50", 2.5)]
)
def test_a_number_is_what_it_looks_like(planned, typed, meant):
    assert planned(f"connection: {{export_mw: {typed}}}").base.connection.export_mw == meant


def test_a_name_is_what_was_typed(planned):
    plan = planned(
        "contracts: {050: {kind: toll, plant: 1.10, payer: 007, fee_per_kw_year: 70}}",
        "variants: {NO: {}, 1.10: {}, 1.1: {}, 2030-01-01: {}, null: {}}",
    )
    assert plan.base.actors == ["007", "NO", "Viento S.A."]
    assert list(plan.base.contracts) == ["050", "no. 1"]
    assert set(plan.settings) == {"NO", "1.10", "1.1", "2030-01-01", "null", "base"}


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ("plants: {1.10: {hours: 4:00}}", "hours is '4:00', but it should be a plain number"),
        ("connection: {export_mw: 0x10}", "export_mw is '0x10'"),
        ("connection: {export_mw: no}", "export_mw is 'no'"),
        ("connection: {export_mw: 1,200}", "line 2: export_mw has 1,200"),
        ("connection:\n    export_mw: 1,200", "export_mw is '1,200'"),
        ("sweep: {connection.export_mw: [900, 1,200]}", "connection.export_mw has 1,200"),
        ("sweep: {connection.export_mw: [1,000]}", "connection.export_mw has 1,000"),
        ("sweep: {finance.tax_rate: [0,2, 0,3]}", "finance.tax_rate has 0,2"),
        ("plants: {St. Anna: {investment_per_kw: 1.200}}", "investment_per_kw is 1.200, .*1.2 or 1200"),
        ("sweep: {connection.export_mw: [900, 1.200]}", "export_mw is 1.200"),
        ("plants: {St. Anna: {capex_per_kw: 1200}}", r"Did you mean investment_per_kw\?"),
        ("plants: {St. Anna: {opex_per_kw: 30}}", r"Did you mean upkeep_per_kw_year\?"),
        ("finance: {wacc: 0.07}", r"Did you mean discount_rate\?"),
        ("sweep: {plants.St. Anna.capex_per_kw: [900]}", "Did you mean plants.St. Anna.investment_per_kw"),
    ],
)
def test_a_doubtful_spelling_is_refused_by_its_key(planned, layer, message):
    with pytest.raises(SettingsError, match=message):
        planned(layer)


def test_a_list_without_spaces_and_a_number_that_can_mean_only_one_thing_pass(planned):
    plan = planned(
        "sweep: {connection.export_mw: [5,100,200]}", "plants: {St. Anna: {turbine: {air_density_kg_per_m3: 1.200}}}"
    )
    assert [each.connection.export_mw for each in plan.settings.values()] == [5, 100, 200]
    assert plan.base.plants["St. Anna"].turbine.air_density_kg_per_m3 == 1.2


def test_names_with_dots_can_vary(planned):
    plan = planned(
        "sweep: {plants.St. Anna.turbine.hub_height_m: [80], contracts.no. 1.price_per_mwh: [70]}\n"
        "  variants: {less: {owners: {Viento S.A.: {access_mw: 4}}}}\n"
        "  sensitivity: {plants.1.10.capacity_mw: 50%}"
    )
    swept, less, smaller, *_ = plan.settings.values()
    assert (swept.plants["St. Anna"].turbine.hub_height_m, swept.contracts["no. 1"].price_per_mwh) == (80, 70)
    assert less.owners["Viento S.A."].access_mw == 4
    assert smaller.plants["1.10"].capacity_mw == 1


def test_an_empty_section_empties_it_and_null_removes_an_entry(planned):
    plan = planned(
        "variants: {merchant: {contracts: {}}, equity: {finance: {debt: {}}}, alone: {plants: {1.10: null}}}"
    )
    cases = plan.settings
    assert (len(cases["merchant"].contracts), len(cases["base"].contracts)) == (0, 1)
    assert (cases["equity"].finance.debt.is_taken, cases["base"].finance.debt.is_taken) == (False, True)
    assert list(cases["alone"].plants) == ["St. Anna"]
    assert not planned("contracts: {}").base.contracts


def test_a_later_files_cases_replace_an_earlier_ones(planned):
    plan = planned(
        "sweep: {finance.tax_rate: [0, 0.1]}\n  variants: {old: {}}", "sweep: {connection.export_mw: [1, 2, 3]}"
    )
    assert list(plan.settings) == ["export_mw=1", "export_mw=2", "export_mw=3"]


SPELLINGS = st.sampled_from(["NO", "on", "050", "4:00", "1.10", "1.200", "1e3", "null", "true", "~", "0o7", "é"])


@given(st.dictionaries(SPELLINGS, SPELLINGS | st.floats(allow_nan=False) | st.integers() | st.booleans()))
def test_a_config_that_is_written_is_read_back(tmp_path_factory, config):
    file = tmp_path_factory.mktemp("config") / "written.yaml"
    file.write_text(as_yaml(config), encoding="utf-8")
    read = read_yaml(file)
    assert read == config
    assert as_yaml(pickle.loads(pickle.dumps(read))) == as_yaml(config)
