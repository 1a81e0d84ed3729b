PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup --no-loadscope-reorder

.PHONY: install neo4j demo quick test thorough installs soak fuzz lint benchmark paper

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dask,excel,gis,pandapower,sql,test]'
	touch $@

# The tests fetch nothing themselves, so this puts both releases of Neo4j into the cache for them.
neo4j: install
	PYTHONPATH=tests $(BIN)/python -m support.running.servers

demo: install
	$(BIN)/gtadb demo

quick: install
	$(PYTEST) -m "not (server or shared or slow)"

thorough: SWEEP := --thorough
test thorough: install
	-$(MAKE) neo4j
	$(PYTEST) $(SWEEP)

installs: install
	$(BIN)/python tests/installs.py wheel git

soak: neo4j
	$(BIN)/python tests/soak neo4j
	$(BIN)/python tests/soak arcadedb

fuzz: install
	$(BIN)/python tests/fuzz

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: neo4j
	$(BIN)/python benchmarks/speed.py ../shared/networks/opendss ../shared/referee/cases.jsonl
	$(BIN)/python benchmarks/water.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/commands.py ../shared/networks/opendss
	$(BIN)/python benchmarks/contingency.py ../shared/networks/opendss/ieee9500/Master-bal-initial-config.dss
	$(BIN)/python benchmarks/first_query.py
	$(BIN)/python benchmarks/store.py ../shared/networks/opendss
	$(BIN)/python benchmarks/reports.py
	$(BIN)/python benchmarks/dashboard_speed.py ../shared/networks/opendss

paper: install
	$(BIN)/python benchmarks/paper.py
