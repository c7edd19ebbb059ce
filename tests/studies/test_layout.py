from equigrid.runner.plan.registry import PACKAGE, shipped_studies

TOP_FILES = "__init__ study settings profiles network solve record indicators answer tables figures"


def test_every_study_has_the_top_files_that_the_architecture_page_names():
    for study in shipped_studies():
        found = {path.stem for path in (PACKAGE / "studies" / study).glob("*.py")}
        assert found == set(TOP_FILES.split()), study
