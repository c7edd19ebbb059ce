"""The figures of unusual cases."""

from equigrid.report.figures.for_print import as_figure
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.figures import _accounts
from tests.studies.hybrid_plant.sites import plant, random_week, settings_of, solved


def test_the_accounts_are_drawn_when_nothing_is_built():
    price, wind, _ = random_week(1)
    settings = settings_of({"ridge": plant("wind", "A", [0, 5], investment_per_kw=9000)}, 40)
    _, record, found = solved(settings, price, ridge=wind)
    assert found["capacity"]["A"] == 0

    figure = as_figure(_accounts(Shares(record, "shapley"), "EUR"))
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["margin"]
