PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
JOBS ?= auto

.PHONY: run test test-lowest lint bench docs

run: .venv/.has-run
	$(BIN)/drm bounds fcc -o fcc.csv -o fcc.png

test: .venv/.has-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# The suite on the lowest version that pyproject.toml declares of each package, in its own venv.
test-lowest: $(LOWEST)/.has-test
	$(LOWEST)/bin/python -m pytest --numprocesses $(JOBS) --maxprocesses 4 --dist worksteal

$(LOWEST)/.has-test: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[a-z][^" ]*>=[0-9.]+"' $< | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint $(LOWEST)/lowest.txt --editable ".[test,bench]"
	touch $@

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy drm
	$(BIN)/lint-imports --no-cache

bench: .venv/.has-bench
	$(BIN)/python -m benchmarks

docs: .venv/.has-run
	$(BIN)/python docs/build.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

# One stamp per extra, so that each target installs only what it needs.
.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
