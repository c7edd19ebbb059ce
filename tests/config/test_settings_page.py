import re
from collections import Counter

import pytest

from equigrid.config.reference import origins, settings_page, shown
from equigrid.config.shared_blocks import BLOCKS
from equigrid.runner.plan.registry import load_study, shipped_studies

FRAGMENT = re.compile(
    r"(Of|Likewise|As|By|In|Into|Per|For|From|On|At|To|Or|And|If|It|Its|Their|That|The same|With|Without|After|Before"
    r"|Between|Through|Up|Such|Table|Section|Eq)\b"
)
LEANS_ON_A_NEIGHBOUR = re.compile(r"\b(likewise|as above|(as|and|up to) the next[.,])", re.IGNORECASE)


@pytest.fixture(scope="module")
def studies():
    return {name: load_study(place).settings for name, place in shipped_studies().items()}


@pytest.fixture(scope="module")
def page(studies):
    return settings_page(studies)


def rows_of(text):
    """The key, the default, the origin and the meaning of each."""
    rows = [line[2:-2].split(" | ") for line in text.splitlines() if line.startswith("| `")]
    assert all(len(row) == 4 for row in rows)
    return rows


def part_of(page, heading):
    return page.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def test_no_description_is_a_fragment(page):
    meanings = {row[3] for row in rows_of(page)}
    assert [each for each in meanings if FRAGMENT.match(each) or LEANS_ON_A_NEIGHBOUR.search(each)] == []
    assert [each for each in meanings if len(each.split()) < 4 or not each.endswith(".")] == []


def test_no_block_is_printed_twice(page):
    meanings = [row[3] for row in rows_of(page) if not row[3].startswith("The keys of [")]
    runs_of_five = Counter(tuple(meanings[start : start + 5]) for start in range(len(meanings)))
    assert [run for run, count in runs_of_five.items() if count > 1] == []
    for table in part_of(page, "Shared blocks").split("\n### ")[1:]:
        own = [row[3] for row in rows_of(table) if not row[3].startswith("The keys of [")]
        assert "\n".join(meanings).count("\n".join(own)) == 1, table.splitlines()[0]


def test_each_block_has_one_heading_and_is_linked_to(page):
    headings = Counter(heading.lower() for heading in re.findall(r"^#+ (.*)", page, re.MULTILINE))
    for block in BLOCKS:
        assert headings[block.title.lower()] == 1
        assert block.link in page


def test_every_default_can_be_found_under_its_study_or_in_a_block(studies, page):
    for name, kind in studies.items():
        text = part_of(page, name) + part_of(page, "Shared blocks")
        rows = [" ".join(row) for row in rows_of(text)]
        for section in kind.model_fields.values():
            if not hasattr(section.default, "model_dump"):
                continue
            for key, value, field, origin in origins(section.default):
                parts = (key.rpartition(".")[2] + "`", shown(value), origin)
                assert any(all(part in row for part in parts) for row in rows), f"{name}: {key}"
                assert field.description in text


def test_a_studys_row_lists_what_differs_from_the_block(page):
    defaults = {row[0]: row[1] for row in rows_of(part_of(page, "rural_energy"))}
    assert "`hub_height_m`: 30 (assumed)" in defaults["`turbine`"]
    assert "shear_exponent" not in defaults["`turbine`"]
    assert defaults["`solver`"] == ""


@pytest.mark.parametrize("text", ["`solve_for.between`", "`exceptions.NAME.changes`", "`months`", "EUR/MW/block"])
def test_keys_inside_lists_and_cases_are_on_the_page(page, text):
    assert text in page
