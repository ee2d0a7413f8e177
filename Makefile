SHELL := bash
.SHELLFLAGS := -o pipefail -c
PYTHON ?= python3
CORES ?= all
# Further config files, merged over the quick one: make run CONFIG=mygrid.yaml
CONFIG ?=
# Targets to build in place of everything: make run CONFIG=mygrid.yaml TARGET=grid_mygrid
TARGET ?=

export PATH := $(CURDIR)/.venv/bin:$(PATH)
BIN := .venv/bin
INSTALLED := .venv/installed
# Dropping zero bytes and byte-order marks lets sed read a config in any encoding.
RUN = $(shell for file in config/quick.yaml $(CONFIG); do LC_ALL=C tr -d '\000\200-\377' < $$file; echo; done \
	| sed -n 's/^run:[ "]*\([A-Za-z0-9_.-]*\).*/\1/p' | tail -n 1)
SNAKEMAKE = $(BIN)/snakemake $(TARGET) --cores $(CORES) --configfile config/quick.yaml $(CONFIG)
SHOW := $(BIN)/python -m cascaderisk._workflow._progress

.PHONY: install run kernels test lint bench wheel manual site

install: $(INSTALLED)

$(INSTALLED): envs/requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q workflow/cascaderisk
	touch $@

run: install
	@$(SNAKEMAKE) 2>&1 | $(SHOW) results/$(RUN)/run.log
	@$(SNAKEMAKE) --report results/$(RUN)/report.html 2>&1 | $(SHOW) results/$(RUN)/report.log
	@echo "The report is at results/$(RUN)/report.html"
	@for page in results/$(RUN)/rc/*/grid.html; do [ ! -e "$$page" ] || echo "A grid's page is at $$page"; done

# Compiling once spares each of the tests' processes from doing so.
kernels: install
	$(BIN)/python -c "from cascaderisk.cascade import compile_kernels; compile_kernels()"

# The tests already fill every core, so threads in the linear algebra would only wait for each other.
test: kernels
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder -rs

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

bench: install
	PYTHONPATH=tests $(BIN)/python -m benchmarks

# make manual RESULTS=results/paper also takes the scorecard, figures and costs of that run.
manual: install
	$(BIN)/python docs/generate.py $(RESULTS)

# The manual as a site, at build/site/index.html. A broken link is an error.
site: install
	$(BIN)/mkdocs build --strict --quiet

wheel: install
	rm -rf dist
	$(BIN)/python -m build --wheel
