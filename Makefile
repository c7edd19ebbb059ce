PYTHON ?= python3
BIN := .venv/bin
CORES ?= $(shell $(PYTHON) -c "import os; print(min(8, len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else os.cpu_count()))")
SNAKEMAKE = $(BIN)/snakemake --cores $(CORES) --quiet rules host progress

.PHONY: install demo run test test-cluster test-lowest lint bench docs site

install: .venv/installed

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'equigrid needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m equigrid.operation.fast
	touch $@

demo: install
	$(SNAKEMAKE) --configfile config/demo.yaml

run: install
	$(SNAKEMAKE) $(if $(CONFIG),--configfile "$(CONFIG)")

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint site
	$(BIN)/pytest --numprocesses $(CORES) --dist loadfile

# As root, on a machine without a Slurm of its own. docs/how-to/clusters.md lists the packages.
test-cluster: install
	tests/cluster/with_slurm.sh $(BIN)/pytest -m cluster tests/cluster

# The tests again, on the oldest versions that pyproject.toml allows. ONLY names some of them.
# The cluster plugins are left out, because they need newer versions.
test-lowest: install
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv venv --quiet --clear --seed --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip compile --quiet --python .venv/lowest --resolution lowest-direct pyproject.toml -o .venv/lowest/pins.txt
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv/lowest -c .venv/lowest/pins.txt -e ".[dev]"
	.venv/lowest/bin/pytest --numprocesses $(CORES) --dist loadfile --ignore tests/cluster $(ONLY)

bench: install
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.txt -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(ONLY)

docs: install
	$(BIN)/python scripts/settings_page.py > docs/reference/settings.md
	$(BIN)/python scripts/config_schema.py > config/equigrid.schema.json
	$(BIN)/python scripts/api_page.py > docs/reference/api.md

# A broken link or anchor fails the build.
site: install
	$(BIN)/mkdocs build --strict
