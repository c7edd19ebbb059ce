import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from equigrid.config.schema import config_schema
from equigrid.config.yaml_files import read_yaml
from equigrid.runner.plan.registry import load_study, shipped_studies
from equigrid.runner.study_folder import make_study_folder

SCHEMA = Path("config", "equigrid.schema.json")


@pytest.fixture(scope="module")
def studies():
    return {name: load_study(place).settings for name, place in shipped_studies().items()}


@pytest.fixture(scope="module")
def validator(studies):
    return Draft7Validator(json.loads(config_schema(studies)))


def problems(validator, config):
    return [f"{error.json_path}: {error.message}" for error in validator.iter_errors(config)]


def test_the_schema_is_current(root, studies):
    is_current = (root / SCHEMA).read_text() == config_schema(studies) + "\n"
    assert is_current, "run `make docs`"


def test_the_schema_is_valid_and_has_descriptions(validator):
    Draft7Validator.check_schema(validator.schema)
    connection = validator.schema["definitions"]["studies.hybrid_plant.settings.Connection"]
    assert "feed in" in connection["properties"]["export_mw"]["description"]


def test_each_config_of_a_new_study_folder_names_the_schema(tmp_path):
    make_study_folder(tmp_path)
    files = list((tmp_path / "config").rglob("*.yaml"))
    assert files
    for file in files:
        comment, _, path = file.read_text().splitlines()[0].partition("=")
        assert comment == "# yaml-language-server: $schema", file.name
        assert (file.parent / path).samefile(tmp_path / SCHEMA)


def test_every_shipped_config_is_valid(root, validator):
    for file in (root / "config").rglob("*.yaml"):
        assert problems(validator, read_yaml(file)) == [], file.name


def test_every_config_in_the_manual_is_valid(root, validator):
    count = 0
    for page in (root / "README.md", *(root / "docs").rglob("*.md")):
        for block in re.findall(r"```yaml\n(.*?)```", page.read_text(), re.DOTALL):
            assert problems(validator, yaml.safe_load(block)) == [], page.name
            count += 1
    assert count > 10


def test_every_default_is_valid(studies, validator):
    for name, kind in studies.items():
        defaults = kind.model_construct().model_dump(mode="json")
        assert problems(validator, {name: defaults}) == []


@pytest.mark.parametrize(
    "text",
    [
        "",
        "coalition:",
        "{studies: [solar_farm], solar_farm: {anything: 1}}",
        "biomass_trade: {waste: {straw: {transport_yuan_per_t: 120}}, stations: [{name: north}]}",
        "hybrid_plant: {inputs: {price: prices.csv, weather: [a.csv, b.csv]}}",
        "hybrid_plant: {operation: {forecast: perfect}}",
        "hybrid_plant: {operation: {forecast: data/forecast.csv}}",
        "hybrid_plant: {plants: {old: null, cells: {capacity_mw: [0, 40], owner: 7}}}",
        "hybrid_plant: {inputs: {tariff: {import_per_mwh: [{price: 90, days: Sat, months: 6}]}}}",
        "hybrid_plant: {reserves: {fcr: {price_per_mw_h: fcr.csv}}}",
        "hybrid_plant: {sizing: {gap: 1e-5}, example: 'yes'}",
        "hybrid_plant: {sweep: null, cases: cases.csv, keep_networks: draw=1, samples: {count: 512}}",
        "hybrid_plant: {samples: {settings: {finance: {discount_rate: {uniform: [0.04, 0.08]}}}}}",
        "hybrid_plant: {sensitivity: {around: big, finance.tax_rate: 10%}, trials: {old: null}}",
        "own_network: {owners: {wind: {carriers: onwind}}, game: {firms: wind}}",
    ],
)
def test_partial_configs_and_shorthands_are_valid(validator, text):
    assert problems(validator, yaml.safe_load(text)) == []


@pytest.mark.parametrize(
    "text",
    [
        "result_dir: results",
        "cross_regional: {line: {los_rate: 0.06}}",
        "cross_regional: {line: {loss_rate: high}}",
        "cross_regional: {line: {loss_rate: true}}",
        "cross_regional: {line: {loss_rate: 6}}",
        "cross_regional: {line: 3}",
        "cross_regional: {sweeps: {}}",
        "cross_regional: {sweep: {line.loss_rate: 0.06}}",
        "hybrid_plant: {plants: {cells: {kind: batery}}}",
        "hybrid_plant: {inputs: {price: {fille: prices.csv}}}",
        "hybrid_plant: {operation: {forecast: perfct}}",
        "hybrid_plant: {finance: {actors: {wind: {debt: {shares: 0.7}}}}}",
        "hybrid_plant: {samples: {settings: {finance.tax_rate: {unifrom: [0.2, 0.3]}}}}",
        "hybrid_plant: {solve_for: {between: [1, 2, 3]}}",
    ],
)
def test_misspelt_keys_and_wrong_values_are_flagged(validator, text):
    assert problems(validator, yaml.safe_load(text))
