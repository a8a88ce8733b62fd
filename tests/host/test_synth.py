"""`synth`, and its checks that the whole core was measured."""

import json

import pytest

from fieldlift_golden import SimulationError
from fieldlift_hdl.core.shell import Port
from fieldlift_hdl.synthesis import Synthesis, find_part, synthesise
from fieldlift_hdl.synthesis.flow import require_whole_core

SMALLEST = ("--size", "1920x1080", "--mode", "adaptive", "--threshold", 16, "--keep", "top")


def figures(cli, *flags):
    status, out, err = cli("synth", "deinterlacer", *flags, "--json")
    assert status == 0, err
    return json.loads(out), err


@pytest.mark.slow
def test_the_smallest_deinterlacer_carries_1080i_on_an_up5k(cli):
    found, _ = figures(cli, "--target", "ice40-up5k", *SMALLEST, "--seed", "1,2,3")
    assert 300 < found["logic_cells"] <= 350 and (found["rams"], found["dsps"]) == (8, 0)
    assert found["fmax_mhz"] == sorted(found["fmax_by_seed"].values())[1] >= 74.25
    assert found["pixels_per_second"] == pytest.approx(found["fmax_mhz"] * 1e6, rel=1e-3)


@pytest.mark.slow
def test_xilinx_says_that_it_was_not_placed(cli):
    found, err = figures(cli, "--target", "xilinx7", *SMALLEST)
    assert "Yosys alone" in err
    assert (found["fmax_mhz"], found["rams"], found["dsps"]) == (None, 2, 0) and found["luts"] > 50


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--target", "ecp5", "--speed", 9), "no speed grade '9'"),
        (("--target", "ecp5", "--device", "x; shell"), "no device"),
        (("--target", "ice40-up5k", "--speed", 8), "one speed grade"),
        (("--target", "ecp5", "--seed", "1,x"), "--seed"),
    ],
)
def test_a_wrong_target_is_explained(cli, flags, cause):
    status, _, err = cli("synth", "deinterlacer", *flags)
    assert status == 2 and cause in err


def test_a_core_that_synthesis_removes_is_refused():
    verilog = """module hollow(input aclk, input [7:0] s_tdata, output reg [7:0] m_tdata = 0);
        always @(posedge aclk) m_tdata <= s_tdata & 0;
    endmodule"""
    shapes = (("aclk", "input", 1), ("s_tdata", "input", 8), ("m_tdata", "output", 8))
    ports = [Port(name=name, direction=way, width=width, doc="") for name, way, width in shapes]
    with pytest.raises(SimulationError, match="optimised away"):
        synthesise(verilog, "hollow", ports, find_part("ice40-hx8k"), seeds=())


def test_a_placed_design_that_lost_a_memory_is_refused():
    core = Synthesis(part="any", luts=100, ffs=100, rams=2, dsps=0)
    require_whole_core(core, {"luts": 120, "ffs": 150, "rams": 2, "dsps": 0})
    with pytest.raises(SimulationError, match="1 block RAMs"):
        require_whole_core(core, {"luts": 120, "ffs": 150, "rams": 1, "dsps": 0})
