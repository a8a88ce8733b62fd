"""The worked examples, run as their readers run them."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from support.exports import tool

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.mark.parametrize(
    ("command", "verdict"),
    [
        ((sys.executable, EXAMPLES / "amaranth/lifted_link.py"), "PASS: 96 samples"),
        ((EXAMPLES / "verilog/run.sh",), "PASS: 512 pixels"),
        ((sys.executable, EXAMPLES / "cocotb/bench.py"), "PASS=1 FAIL=0"),
        pytest.param((sys.executable, EXAMPLES / "asic/swap_rams.py"), "PASS: ", marks=pytest.mark.slow),
        pytest.param(
            (sys.executable, EXAMPLES / "litex/check.py"),
            "PASS=1 FAIL=0",
            marks=[
                pytest.mark.slow,
                pytest.mark.skipif(not find_spec("litex"), reason="needs the dev extra"),
            ],
        ),
    ],
    ids=["amaranth", "verilog", "cocotb", "asic", "litex"],
)
def test_the_example_passes(tmp_path, monkeypatch, command, verdict):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    # cocotb's runner behaves differently under pytest.
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    assert verdict in tool(*command, folder=tmp_path)
