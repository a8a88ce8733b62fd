# amaranth: UnusedElaboratable=no
"""The exported Verilog, as other tools read it."""

import json
import re
from pathlib import Path

import pytest
from amaranth.back import rtlil

from fieldlift_golden import LiftingParameters, Mode
from fieldlift_golden.lifting.settings import RUN_TIME_MODES
from fieldlift_hdl.export.tools import run_yosys
from fieldlift_hdl.export.verilog import memory_arrays
from fieldlift_hdl.synthesis import find_part, synthesise
from fieldlift_sim import CORES, Design
from support.exports import EXPORTS, export, tool

pytestmark = pytest.mark.slow

PAIR = ["deinterlacer", "reinterlacer"]


def netlist(verilog):
    script = "read_verilog core.v; hierarchy -auto-top; proc; flatten -noscopeinfo; opt_clean"
    script += "; write_json core.json"
    (module,) = json.loads(run_yosys(script, {"core.v": verilog}, "core.json"))["modules"].values()
    return module


def bits(cell, direction):
    return {
        bit
        for port, connected in cell["connections"].items()
        if cell["port_directions"][port] == direction
        for bit in connected
        if isinstance(bit, int)
    }


def reads_an_undriven_bit(module):
    ends = {"input": set(), "output": set()}
    for direction, opposite in (("input", "output"), ("output", "input")):
        ends[direction].update(*(bits(cell, direction) for cell in module["cells"].values()))
        ends[direction].update(*(p["bits"] for p in module["ports"].values() if p["direction"] == opposite))
    return bool(ends["input"] - ends["output"] - {"0", "1"})


def outputs_that_follow_an_input(module):
    gates = [(bits(c, "input"), bits(c, "output")) for c in module["cells"].values() if c["type"] != "$dff"]
    ports = module["ports"]
    reached = {bit for port in ports.values() if port["direction"] == "input" for bit in port["bits"]}
    while new := {bit for inputs, outputs in gates if inputs & reached for bit in outputs} - reached:
        reached |= new
    return [
        name for name, port in ports.items() if port["direction"] == "output" and reached & {*port["bits"]}
    ]


def cell_types(module):
    return {cell["type"] for cell in module["cells"].values()}


@pytest.mark.parametrize("name", EXPORTS)
def test_yosys_finds_no_latch_and_no_path_from_an_input_to_an_output(name):
    module = netlist(export(name).verilog)
    assert "$dff" in cell_types(module) and "$dlatch" not in cell_types(module)
    assert outputs_that_follow_an_input(module) == []
    assert not reads_an_undriven_bit(module)


def test_planted_faults_are_found():
    module = netlist(
        """module faulty(input clk, input [3:0] a,
                       output reg [3:0] late, output [3:0] early, output reg held);
             always @(posedge clk) late <= a * late;
             wire [3:0] loose;
             assign early = ~(a & loose);
             always @* if (late[0]) held = late[1];
           endmodule"""
    )
    assert {"$dlatch", "$mul"} <= cell_types(module)
    assert outputs_that_follow_an_input(module) == ["early"]
    assert reads_an_undriven_bit(module)


@pytest.mark.parametrize("name", ["deinterlacer", "built_in"])
def test_lifting_has_no_multiplier(name):
    assert not {"$mul", "$div", "$mod", "$pow"} & cell_types(netlist(export(name).verilog))


@pytest.mark.parametrize(("core", "rams"), [("deinterlacer", 8), ("reinterlacer", 9)])
def test_line_buffers_become_block_ram(core, rams):
    design = Design(
        CORES[core], LiftingParameters(size=(1920, 1080), mode="adaptive", threshold=16, keep="top")
    )
    found = synthesise(design.verilog, design.name, design.ports, find_part("ice40-up5k"), seeds=())
    # Each RAM holds two bits of every sample of a line.
    assert (found.rams, found.dsps) == (rams, 0)
    assert found.ffs < 1000


@pytest.mark.parametrize("mode", [None, *RUN_TIME_MODES])
@pytest.mark.parametrize("core", PAIR)
def test_line_memory_is_within_its_bound(core, mode):
    bits, samples = 10, 2 * 720
    if mode is Mode.WEAVE:
        bound = 0
    elif core == "reinterlacer":
        bound = 2 * bits + 2
    else:
        bound = bits + 2 if mode is Mode.FIXED else 2 * bits
    parameters = LiftingParameters(bits=bits, format="yuv422", lanes=2, max_width=720, mode=mode)
    memories = re.findall(r"memory width (\d+) size (\d+)", rtlil.convert(CORES[core].component(parameters)))
    total = sum(int(width) * int(size) for width, size in memories)
    assert bound * samples // 2 <= total <= bound * samples


@pytest.mark.parametrize("name", EXPORTS)
def test_the_listed_memories_are_those_that_yosys_finds(name):
    verilog = export(name).verilog
    found = {
        name: (item["size"], item["width"]) for name, item in netlist(verilog).get("memories", {}).items()
    }
    assert {f"{array.name}.contents": (array.words, array.width) for array in memory_arrays(verilog)} == found


def lint(verilog, name, folder, status=0):
    (folder / f"{name}.v").write_text(verilog)
    return tool("verilator", "--lint-only", "-Wall", f"{name}.v", folder=folder, status=status)


@pytest.mark.parametrize("name", EXPORTS)
def test_verilator_has_no_warning_and_each_waiver_has_a_reason(name, tmp_path):
    design = export(name)
    assert lint(design.verilog, design.name, tmp_path) == ""
    waivers = re.findall(r"(.*)\n.*lint_off (\w+)", design.verilog)
    assert all(re.fullmatch(r" *// .{30,}", reason) for reason, _ in waivers)
    assert {code for _, code in waivers} <= {"DECLFILENAME", "TIMESCALEMOD", "SYNCASYNCNET"}


SMALL = "--max-width 64 --max-height 32"
OPTIONS = [
    f"retimer {SMALL} --separate-clocks",
    *(
        pytest.param(call, marks=pytest.mark.exhaustive)
        for call in (
            "deinterlacer --max-width 64 --mode motion --max-height 32",
            "reinterlacer --max-width 64 --mode motion --max-height 32",
            "deinterlacer --mode fixed --picture --lanes 4 --format rgb",
            "deinterlacer --mode weave --size 8x2",
            "reinterlacer --filter 0.95244,0.28059 --format yuv422",
            "reinterlacer --upper-threshold 160 --bits 12",
            f"field-reinterlacer {SMALL} --decimation vertical --store bram",
            f"field-deinterlacer {SMALL} --decimation vertical --filter 0.95244,0.28059 --axi-prot 2",
            f"ma-deinterlacer {SMALL} --live",
            f"retimer {SMALL} --separate-clocks --asic",
            "scaler --format rgb --taps 2 --size 1280x720 --output-size 1920x1080",
            "matrix --format yuv444 --output-format rgb",
            "bt656-input --bt1120 --bits 10",
            "bt656-output --bt1120 --bits 10 --timing 1080p60 --locked",
            "raster-input --format rgb --interlaced",
            "raster-output --timing 1080p60 --format rgb --dvi --locked",
            "upconverter --bars 160 --separate-clocks",
            *map(str, sorted((Path(__file__).parents[3] / "examples/systems").glob("*.toml"))),
        )
    ),
]


@pytest.mark.parametrize("call", OPTIONS, ids=lambda call: Path(call).name)
def test_verilator_has_no_warning_with_other_options(cli, call, tmp_path):
    words = [call] if call.endswith(".toml") else call.split()
    status, _, err = cli("generate", *words, "--name", "mine", "-o", ".")
    assert status == 0, err
    assert tool("verilator", "--lint-only", "-Wall", "mine.v", folder=tmp_path) == ""


@pytest.mark.parametrize(
    ("good", "bad", "warning"),
    [
        ("assign read_data = word_1;", "assign read_data = word_1[3:0];", "WIDTH"),
        ("assign read_data = word_1;", "assign read_data = words_read_data;", "UNUSED"),
        ("assign read_data = word_1;", "", "UNDRIVEN"),
    ],
)
def test_no_waiver_hides_a_planted_fault(good, bad, warning, tmp_path):
    design = export("ports")
    assert f"%Warning-{warning}" in lint(
        design.verilog.replace(good, bad), design.name, tmp_path, status=None
    )


def test_waivers_end_with_the_file(tmp_path):
    (tmp_path / "core.v").write_text(
        export("ports").verilog + "module mine(input [3:0] a, output b); assign b = a; endmodule\n"
    )
    assert "%Warning-WIDTH" in tool(
        "verilator", "--lint-only", "--top", "mine", "core.v", folder=tmp_path, status=None
    )


def test_ports_carry_the_attributes_that_vivado_reads():
    ports = netlist(export("deinterlacer").verilog)["netnames"]
    info = {name: net["attributes"].get("X_INTERFACE_INFO") for name, net in ports.items()}
    assert all(info[port.name] for port in export("deinterlacer").ports)
    assert info["s_axis_video_tuser"] == "xilinx.com:interface:axis:1.0 s_axis_video TUSER"
    assert info["s_axi_wstrb"] == "xilinx.com:interface:aximm:1.0 s_axi WSTRB"
    assert info["irq"] == "xilinx.com:signal:interrupt:1.0 irq INTERRUPT"
    assert [ports[name]["attributes"]["X_INTERFACE_PARAMETER"] for name in ("aclk", "aresetn")] == [
        "ASSOCIATED_BUSIF s_axis_video:m_axis_video:s_axi, ASSOCIATED_RESET aresetn",
        "POLARITY ACTIVE_LOW",
    ]


def test_an_export_may_have_the_name_of_one_of_its_wires(cli, tmp_path):
    assert cli("generate", "deinterlacer", "--mode", "weave", "--name", "rst", "-o", ".")[0] == 0
    assert tool("verilator", "--lint-only", "-Wall", "rst.v", folder=tmp_path) == ""
