# Each target sets up what it needs in $(VENV), from python3 and make alone.
PYTHON ?= python3
VENV ?= .venv
PEERS ?= .peers
INSTALLS ?= .installs
NEWEST_PYTHON ?= python3.14
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
STUBS := quakeslope_proto/v1

# $(call generate,FOLDER) writes the stubs under FOLDER/$(STUBS).
generate = PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m grpc_tools.protoc --proto_path=proto \
	--python_out=$(1) --mypy_out=quiet:$(1) proto/$(STUBS)/*.proto \
	&& $(BIN)/python -m grpc_tools.protoc --proto_path=proto --grpc_python_out=$(1) proto/$(STUBS)/service.proto

.PHONY: demo test test-newest test-lowest check bench docs proto released-proto

demo: $(VENV)/.installed
	$(BIN)/python examples/demo.py

# The files run in the order that tests/conftest.py gives, so that each kernel is compiled once.
# The bytecode spares every subprocess of a test from parsing the packages, where PYTHONDONTWRITEBYTECODE is set.
test: $(VENV)/.installed-dev $(if $(shell command -v npm),examples/node/node_modules)
	$(BIN)/python -m compileall -q cli library proto reliability server solvers training
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# These two install as a user does, without constraints.txt. They start afresh, as the index may have changed.
test-newest:
	$(NEWEST_PYTHON) -m venv --clear $(INSTALLS)/newest
	$(INSTALLS)/newest/bin/python -m pip install --quiet --disable-pip-version-check .
	$(INSTALLS)/newest/bin/python tests/first_use.py

test-lowest: $(VENV)/.installed-dev
	$(PYTHON) -m venv --clear --without-pip $(INSTALLS)/lowest
	$(BIN)/uv pip install --quiet --python $(INSTALLS)/lowest --resolution lowest-direct --refresh-package quakeslope '.[dask,dxf,gis]'
	$(INSTALLS)/lowest/bin/python tests/first_use.py

check: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against proto/released.binpb
	@fresh=$$(mktemp -d) && trap 'rm -r "$$fresh"' EXIT && $(call generate,"$$fresh") \
	&& diff -r -q -x '*.proto' -x '__*' "$$fresh/$(STUBS)" proto/$(STUBS) \
	|| { echo "The stubs are out of date. Run: make proto"; exit 1; }

bench: $(VENV)/.installed $(PEERS)/.installed
	$(BIN)/python -m benchmarks.side_by_side --peers $(PEERS)/bin/python

$(PEERS)/.installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@

docs: $(VENV)/.installed
	$(BIN)/python docs/make_api.py

proto: $(VENV)/.installed-dev
	$(call generate,proto)

# Run this for each release: `make check` then refuses any change that would break its clients.
released-proto: $(VENV)/.installed-dev
	$(BIN)/buf build proto --exclude-source-info --output proto/released.binpb

# Without it, the tests of the Node.js client are skipped.
examples/node/node_modules: examples/node/package.json
	cd examples/node && npm install --silent --no-audit --no-fund --ignore-scripts
	@touch $@

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("quakeslope needs Python 3.11 or later.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into $(VENV). The first time takes a few minutes."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(INSTALL) --editable '.[dev]'
	@touch $@
