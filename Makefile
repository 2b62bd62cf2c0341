# Every target sets up what it needs. Options: DATA=public|bundled, FROM=folder, FULL=1, JOBS=n,
# CHAPTERS="names" and REPOSITORY=address.
PYTHON ?= python3
VENV ?= .venv
DATA = auto
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet -c constraints.txt
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: book fetch record verify test lint test-public test-book test-install test-oldest bench sync lock clean

book: $(VENV)/.book $(if $(filter public,$(DATA)),fetch)
	$(BIN)/offing build --data $(DATA) $(if $(filter-out 0 false no,$(FULL)),--full) $(if $(JOBS),--jobs $(JOBS)) $(if $(REPOSITORY),--repository $(REPOSITORY))

fetch: $(VENV)/.book
	$(BIN)/offing fetch $(if $(FROM),--from "$(FROM)")

record: fetch
	$(BIN)/python -m offing.runner.record $(CHAPTERS) $(if $(JOBS),--jobs $(JOBS))

verify: $(VENV)/.book
	$(BIN)/offing verify $(CHAPTERS)

test: lint
	$(PYTEST)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-public: $(VENV)/.dev
	$(PYTEST) -m public

test-book: $(VENV)/.dev book
	$(PYTEST) -m book

test-install: $(VENV)/.dev
	$(PYTEST) -m install

test-oldest:
	uv venv --quiet --clear --python $(PYTHON) $(VENV)-oldest
	uv pip install --quiet --python $(VENV)-oldest --resolution lowest-direct -r pyproject.toml --extra dev -e .
	$(VENV)-oldest/bin/pytest -n auto --maxprocesses 4
	$(VENV)-oldest/bin/offing build --data bundled --out _build/oldest

bench: $(VENV)/.dev
	$(INSTALL) -e '.[bench]'
	$(BIN)/python benchmarks/run.py

sync: $(VENV)/.book
	$(BIN)/jupytext --quiet --to ipynb --update notebooks/*.py
	$(BIN)/python -m offing.runner.twins

lock:
	uv export --quiet --all-extras --no-hashes --no-emit-project --no-header --no-annotate -o constraints.txt
	rm -f uv.lock

clean:
	rm -rf _build

$(VENV)/.book: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@echo "Installing into $(VENV); the first time takes a few minutes."
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	touch $@

$(VENV)/.dev: $(VENV)/.book
	$(INSTALL) -e '.[dev]'
	touch $@
