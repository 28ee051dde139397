PYTHON ?= python3
PORT ?= 8000
KILLS ?= 200
VENV ?= .venv
# The demo has a data folder of its own, so that it never mixes with a real library.
DEMO_DIR ?= $(CURDIR)/.demo

PIP = $(VENV)/bin/python -m pip --disable-pip-version-check

.PHONY: run test bench soak lint constraints

run: $(VENV)/.run
	DATABASE_URL= CELERY_BROKER_URL= KAFKA_HOST= QUIRE_DATA_DIR="$(DEMO_DIR)" \
		exec $(VENV)/bin/quire serve --demo --port $(PORT)

test: $(VENV)/.dev
	$(VENV)/bin/pytest --numprocesses 2 --dist loadgroup $(ARGS)

# Every row of docs/performance.md, or some: make bench ROWS="order receive"
bench: $(VENV)/.dev
	$(VENV)/bin/python -m tests.benchmarks $(ROWS)

# Kill the server, the worker and PostgreSQL at random under load, and see that nothing is lost.
soak: $(VENV)/.dev
	$(VENV)/bin/python -m tests.soak $(KILLS)

lint: $(VENV)/.dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && \
		DATABASE_URL= QUIRE_DATA_DIR="$$folder" $(VENV)/bin/quire makemigrations --check --dry-run

# Pin the newest versions that pyproject.toml allows.
constraints:
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && $(PYTHON) -m venv "$$folder" && \
		"$$folder/bin/pip" install --quiet --editable '.[dev]' && \
		"$$folder/bin/pip" list --format=freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

$(VENV)/.made:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Quire needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.run: $(VENV)/.made pyproject.toml constraints.txt
	$(PIP) install --quiet --constraint constraints.txt --editable .
	@touch $@

$(VENV)/.dev: $(VENV)/.made pyproject.toml constraints.txt
	$(PIP) install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ $(VENV)/.run
