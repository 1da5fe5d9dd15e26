# Every target does its own set-up. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test slow-test lint browser-test docs docs-test dashboard experiments bench

demo: $(VENV)/.base
	$(BIN)/market-sim demo

test: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist worksteal

slow-test: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist worksteal -m slow

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

browser-test: $(VENV)/.browser-test
	$(BIN)/pytest -m browser --ignore tests/manual/test_site.py

docs: $(VENV)/.docs
	$(BIN)/python docs/builder/build.py

docs-test: docs $(VENV)/.browser-test
	$(BIN)/pytest -m browser tests/manual/test_site.py

dashboard: $(VENV)/.dashboard
	$(BIN)/market-sim dashboard

experiments: $(VENV)/.base
	$(BIN)/python experiments/run_all.py

# The peers get an environment of their own.
bench:
	$(MAKE) VENV=.venv-bench .venv-bench/.peers
	.venv-bench/bin/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.browser-test $(VENV)/.dashboard: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

$(VENV)/.peers: benchmarks/requirements.txt $(VENV)/.base
	$(BIN)/python -m pip install --quiet --requirement $<
	touch $@

$(VENV)/.docs: docs/requirements.txt $(VENV)/.base
	$(BIN)/python -m pip install --quiet --requirement $<
	touch $@
