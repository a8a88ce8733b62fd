# Every target makes the environment first. CLIPS names a folder of real video, for those that score on it.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
CLIPS := $(or $(CLIPS),$(FIELDLIFT_CLIPS))
export FIELDLIFT_CLIPS := $(CLIPS)

# Tests run these programs of the environment by name.
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: demo test test-slow test-exhaustive lint bench speed delay timing standard-cells family jpeg2000 motion conversion film tables standards proofs boards fields \
	converter-rtl mc-rtl capture-box live retiming tools

demo: $(READY)
	$(BIN)/fieldlift demo fieldlift-demo --force

test: $(READY) tools
	$(BIN)/pytest -n auto --dist loadfile -m "not slow and not exhaustive"

test-slow: $(READY) tools
	$(BIN)/pytest -n auto --dist loadfile -m "slow and not exhaustive"

test-exhaustive: $(READY) tools
	$(BIN)/pytest -n auto --dist loadfile -m exhaustive

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY) tools
	$(BIN)/python benchmarks/lifting.py
	$(BIN)/python benchmarks/lifting.py --mode motion --engine golden
	$(BIN)/python benchmarks/jpeg2000_speed.py

speed: $(READY) tools
	$(BIN)/python benchmarks/speed.py

delay: $(READY)
	$(BIN)/python benchmarks/delay.py

timing: $(READY)
	$(BIN)/python benchmarks/timing.py

standard-cells: $(READY) tools
	$(BIN)/python benchmarks/standard_cells.py

family: $(READY) tools
	$(BIN)/python benchmarks/round_trip.py --family

jpeg2000: $(READY) tools
	$(BIN)/python benchmarks/jpeg2000_quality.py

motion: $(READY)
	$(BIN)/python benchmarks/motion.py

conversion: $(READY)
	$(BIN)/python benchmarks/conversion.py
	$(BIN)/python benchmarks/deinterlacing.py

film: $(READY)
	$(BIN)/python benchmarks/film.py

tables: $(READY)
	$(BIN)/python benchmarks/fit_tables.py "$(CLIPS)/progressive"

standards: $(READY)
	$(BIN)/python benchmarks/standards.py build/standards

proofs: $(READY) tools
	$(BIN)/pytest -n auto tests/hdl/formal

boards: $(READY) tools
	$(BIN)/python benchmarks/boards.py --screenshot docs/hdmi.png

capture-box: $(READY) tools
	$(BIN)/python benchmarks/capture_box.py --screenshot docs/capture.png

fields: $(READY)
	$(BIN)/python benchmarks/fields.py

converter-rtl: $(READY)
	$(BIN)/python benchmarks/converter_rtl.py

retiming: $(READY) tools
	$(BIN)/python benchmarks/retiming.py

live: $(READY)
	$(BIN)/python benchmarks/live.py

mc-rtl: $(READY)
	$(BIN)/python benchmarks/converter_rtl.py clips --deinterlacer mc

tools:
	@scripts/install-tools

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
