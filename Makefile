# Each target sets up what it needs in .venv. Python 3.11 or later: make test PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
export DENO_NO_UPDATE_CHECK := 1

.PHONY: demo test test-all lint docs clean

demo: .venv/.base
	$(BIN)/kinetrace demo

# Each core has a worker, so the libraries' own threads would only wait on each other.
test test-all: .venv/.dev
	.ci/chromium
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --dist loadfile $(SELECTED)

# With the tests of the pretrained models, which are downloaded once.
test-all: .venv/.neural
test-all: SELECTED := -m ""

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/deno lint
	$(BIN)/deno check src/kinetrace/view/static/main.js
	$(BIN)/deno fmt --check

docs: .venv/.docs
	$(BIN)/mkdocs build

# Numba's cache does not notice edits to functions that a kernel calls in other files.
clean:
	find src -name '*.nb[ic]' -delete

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) install --no-compile --editable .
	touch $@

.venv/.docs: .venv/.base
	$(PIP) install --no-compile --editable ".[docs]"
	touch $@

# TrackEval brings opencv-python, which overwrites the headless build's files and needs a desktop's libraries.
.venv/.dev: .venv/.base
	$(PIP) install --no-compile --editable ".[test,lint]"
	$(PIP) uninstall --yes opencv-python
	$(PIP) install --force-reinstall --no-deps opencv-python-headless
	touch $@

# The tests need no GPU, and a CPU build of this release serves, installed beforehand or from pip's own sources.
# The Hub's client needs a newer click than traccuracy allows, for a command line that the tests do not use.
.venv/.neural: .venv/.dev
	$(PIP) install --no-compile --no-warn-conflicts torch==2.13.0 --editable ".[neural]"
	touch $@
