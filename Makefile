PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint lowest verification grids ordinary scans random figures benchmark

demo: .venv/fracsim
	$(BIN)/fracsim examples frac_pack -o out --overwrite
	$(BIN)/fracsim run out/frac_pack.yaml -o out/frac_pack.nc --overwrite
	$(BIN)/fracsim animate out/frac_pack.nc -o out/frac_pack.gif

test: .venv/test
	$(BIN)/python -m pytest -n 2

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/lowest.txt --editable ".[test]"
	FRACSIM_CACHE=$(CURDIR)/.venv-lowest/cache RANDOM_JOBS=10 .venv-lowest/bin/python -m pytest -n 2 --quiet \
		--ignore tests/test_verification.py --ignore tests/test_field_jobs.py

verification: .venv/fracsim
	$(BIN)/python -m verification

grids ordinary: .venv/fracsim
	$(BIN)/python -m verification $@

scans: .venv/test
	$(BIN)/python -m pytest -n 2 --quiet -m scan

random: .venv/test
	RANDOM_JOBS=1000 NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -n 2 --quiet tests/test_random_jobs.py

figures: .venv/fracsim
	$(BIN)/python postprocess/paper_figures.py out/paper

benchmark: .venv/benchmark
	$(BIN)/python -m benchmarks

.venv/fracsim: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/test .venv/dev .venv/benchmark: .venv/fracsim
	$(BIN)/python -m pip install --quiet --editable ".[$(@F)]"
	touch $@
