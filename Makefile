PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile
NEEDS_NOTHING := not browser and not libraries and not real_files

# The tools are installed without bytecode, so Python has to keep that of the modules that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install wheel test test-slow test-bounds test-interpreted test-lowest test-libraries test-browser test-real-files test-wheel lint typecheck docs format build/installed

demo: $(VENV)/base-installed
	$(BIN)/sfcenv benchmark backbone --episodes 20 --out results/demo/benchmark --force \
		--reference bid-price --policies planner,ppo,bid-price,shadow-price,greedy,orc,cen,best-fit,first-fit,random

install: $(VENV)/dev-installed

wheel: $(VENV)/base-installed
	$(PIP) build
	.ci/build-wheel $(abspath $(BIN))/python

# All is compiled first, on every core, or each of the many processes that the tests start might wait for it.
test: install
	$(BIN)/sfcenv compile
	$(PYTEST) -m "not slow and $(NEEDS_NOTHING)"

test-slow: install
	$(BIN)/sfcenv compile
	$(PYTEST) -m "slow and $(NEEDS_NOTHING)" --ignore tests/properties

# Every kernel, with each index checked. SFCENV_ROUNDS=10 draws ten times as many random cases.
test-bounds: export NUMBA_BOUNDSCHECK = 1
test-bounds: install
	$(BIN)/sfcenv compile
	$(PYTEST) tests/properties tests/sfcenv/engine tests/sfcenv/envs tests/baselines tests/agents/test_planner*.py \
		tests/sfcenv/reproduce/test_papers_policies.py

test-lowest: install
	.ci/check-lowest $(abspath $(BIN))/python

test-interpreted: install
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest tests/sfcenv/engine/test_lanes.py
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest tests/stability/test_records.py -k "golden and (edge or rental)"

test-libraries: $(VENV)-libraries/installed
	$(VENV)-libraries/bin/pytest tests/libraries

test-browser: install
	$(BIN)/pytest -m browser

test-real-files: install
	$(BIN)/pytest -m real_files

test-wheel: install
	.ci/check-install $(abspath $(BIN))/python

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

typecheck: install build/installed
	cd build/installed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml --cache-dir ../mypy --package sfcenv

# A broken link fails the build.
docs: install build/installed
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/notebook.py
	NO_MKDOCS_2_WARNING=1 PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m mkdocs build
	@echo "To read it at http://127.0.0.1:8000, run: python3 -m http.server --bind 127.0.0.1 --directory build/site"

# mypy and mkdocstrings do not follow the package-dir mapping, so they read a tree of links laid out as installed.
build/installed:
	rm -rf $@ && mkdir -p $@/sfcenv
	ln -s $(CURDIR)/sfcenv/* $(addprefix $(CURDIR)/,baselines agents configs) $@/sfcenv/

format: install
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# In the default mode, a script beside a clone called sfcenv would import that folder instead of the package.
$(VENV)/base-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable . --config-settings editable_mode=compat
	touch $@

# Most of these packages' modules are never imported, and making their bytecode would double the wait.
$(VENV)/dev-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --no-compile --editable ".[dev]" --config-settings editable_mode=compat
	touch $@ $(VENV)/base-installed

# An environment of its own, as Tianshou needs an older filelock and pandas than the other tests use.
$(VENV)-libraries/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(@D)
	grep -vE '^(filelock|pandas)' constraints.txt >$(@D)/constraints.txt
	$(@D)/bin/python -m pip install --quiet --constraint $(@D)/constraints.txt --editable ".[libraries]"
	touch $@
