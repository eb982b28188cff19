PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet -c constraints.txt
# A file to a worker, so that two seldom compile the same kernel or train the same model at once.
PYTEST := $(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: run test test-slow test-all test-newest lint wheel-check docs figures bench leaderboard

run: .venv/has-base
	$(BIN)/bandit-gym run --n-arms 64 --gap 0.1 --horizon 40000 --trials 2000 \
		-a 'BoBWLilUCB(gamma=0.9)' -a 'BoBWLilUCB(gamma=1e-5, sigma=0.05)' \
		-a SuccessiveRejects -a RoundRobin

test: .venv/has-dev
	$(PYTEST) -m "not slow"

test-slow: .venv/has-dev
	$(PYTEST) -m slow

test-all: .venv/has-dev
	$(PYTEST)

test-newest: .venv/has-dev
	.ci/newest-python

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: .venv/has-dev
	$(BIN)/python .ci/check_wheel.py

docs: .venv/has-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs docs/_build

figures: .venv/has-dev
	$(BIN)/python docs/_ext/make_figures.py

bench: .venv/has-bench
	$(BIN)/python benchmarks/run.py

leaderboard: .venv/has-dev
	$(BIN)/python benchmarks/leaderboard.py $(AGENTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

EXTRAS_dev := [dev,rl,cluster]
EXTRAS_bench := [bench,rl]

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".$(EXTRAS_$*)"
	touch $@
