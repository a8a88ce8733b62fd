"""`generate --asic`: reset is enough, the RAMs can be replaced, and the mapped netlist still works."""

import re
import sys
from pathlib import Path

import pytest

from fieldlift.bundle import load_export, write_bundle
from fieldlift_hdl.export.verilog import memory_arrays
from fieldlift_hdl.synthesis.liberty import osu_liberty, read_library
from fieldlift_hdl.synthesis.standard_cells import map_to_cells
from fieldlift_sim import CORES, Design
from support.exports import export, tool

SWAP_RAMS = Path(__file__).parents[2] / "examples/asic/swap_rams.py"
HOURS = 4 * 3600
LARGE = ("ma-deinterlacer", "mc-deinterlacer", "mc-retimer", "upconverter")
EVERY_CORE = [
    pytest.param(name, marks=pytest.mark.exhaustive if name in LARGE else pytest.mark.slow) for name in CORES
]


def with_strict_rams(design, folder, status=0):
    """What the whole testbench prints when the example has replaced the RAMs."""
    return tool(sys.executable, SWAP_RAMS, f"{design.name}.md", folder=folder, status=status, timeout=HOURS)


def without_rams(design):
    """The export with no RAM of its own, so that only a replaced one can be simulated."""
    return re.sub(r"^`ifndef \w+_EXTERNAL\n.*?^`endif\n", "", design.verilog, flags=re.M | re.S)


def with_its_own_rams(design, folder, status=0):
    tool("iverilog", "-g2012", "-o", "tb", f"{design.name}_tb.v", f"{design.name}.v", folder=folder)
    return tool("vvp", "tb", folder=folder, status=status, timeout=HOURS)


@pytest.mark.parametrize("name", EVERY_CORE)
def test_the_core_passes_from_all_x_with_replaced_rams(name, tmp_path):
    write_bundle(design := export(name, asic=True), tmp_path)
    code = re.sub("//.*", "", design.verilog)
    assert not re.findall(r"\binitial\b|\breg\b[^;,\n]*=", code)
    assert tool("verilator", "--lint-only", "-Wall", f"{design.name}.v", folder=tmp_path) == ""
    (tmp_path / f"{design.name}.v").write_text(without_rams(design))
    assert re.search(r"PASS: \d+ beats", with_strict_rams(design, tmp_path))


@pytest.mark.parametrize(
    "name", ["built_in", *(pytest.param(name, marks=pytest.mark.exhaustive) for name in CORES)]
)
def test_the_core_passes_from_all_x_with_its_own_rams(name, tmp_path):
    write_bundle(design := export(name, asic=True), tmp_path)
    assert re.search(r"PASS: \d+ beats", with_its_own_rams(design, tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "usual", "harder"),
    [
        ("field-deinterlacer", r"repeat \(16\) ", ""),
        ("bt656-input", r"always (#\d+ vid_clk = !vid_clk;)", r"initial #5000000 forever \1"),
    ],
    ids=["a reset of one clock", "an input clock that starts after the reset"],
)
def test_the_least_reset_that_the_manual_allows_is_enough(name, usual, harder, tmp_path):
    write_bundle(design := export(name, asic=True), tmp_path)
    testbench = tmp_path / f"{design.name}_tb.v"
    text, changes = re.subn(usual, harder, testbench.read_text())
    testbench.write_text(text)
    assert changes == 1 and re.search(r"PASS: \d+ beats", with_strict_rams(design, tmp_path))


@pytest.mark.slow
def test_an_fpga_export_fails_without_its_power_on_values(tmp_path):
    write_bundle(design := export("built_in"), tmp_path)
    bare = re.sub(r"(\breg\b[^;,\n]*) = \w+'\w+", r"\1", design.verilog)
    (tmp_path / f"{design.name}.v").write_text(bare)
    assert "X or Z after reset" in with_its_own_rams(design, tmp_path, status=None)


@pytest.mark.slow
def test_the_strict_ram_fails_a_core_that_reads_the_word_that_it_writes(tmp_path):
    """The fault writes each word again as it is read, which an ordinary array does not notice."""
    write_bundle(design := export("built_in", asic=True), tmp_path)
    ram = memory_arrays(design.verilog)[0]
    rewriting = f"""module {ram.module}_faulty(input write_clk, write_enable, read_clk, read_enable,
        input [2:0] write_address, read_address, input [{ram.width - 1}:0] write_data,
        output [{ram.width - 1}:0] read_data);
      reg [{ram.width - 1}:0] copy [0:7];
      always @(posedge write_clk) if (write_enable) copy[write_address] <= write_data;
      {ram.module} ram(.write_clk(write_clk), .read_clk(read_clk), .write_enable(1'b1),
        .write_address(write_enable ? write_address : read_address),
        .write_data(write_enable ? write_data : copy[read_address]),
        .read_enable(read_enable), .read_address(read_address), .read_data(read_data));
    endmodule\n"""
    faulty = design.verilog.replace(f"  {ram.module} ", f"  {ram.module}_faulty ") + rewriting
    (tmp_path / f"{design.name}.v").write_text(faulty)
    assert "PASS" in with_its_own_rams(design, tmp_path)
    assert "FAIL" in with_strict_rams(design, tmp_path, status=None)


def test_the_bundle_says_that_it_is_for_an_asic_and_lists_its_rams(tmp_path):
    write_bundle(export("built_in", asic=True), tmp_path)
    sheet = (tmp_path / "fieldlift_reinterlacer.md").read_text()
    # A line of 22 pixels is six beats of twelve samples, and a lifted sample has twelve bits.
    assert "| `core.lifted_line.words` | 6 | 144 | `fieldlift_reinterlacer__ram_6x144` | anything |" in sheet
    assert load_export(tmp_path).asic


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("deinterlacer", marks=pytest.mark.slow),
        *(
            pytest.param(name, marks=pytest.mark.exhaustive)
            for name in ("reinterlacer", "scaler", "ma-deinterlacer")
        ),
    ],
)
def test_the_mapped_netlist_passes_from_all_x(name, tmp_path):
    core = CORES[name]
    small = {"max_width": 32} | ({"max_height": 16} if name == "ma-deinterlacer" else {})
    write_bundle(design := Design(core, core.parameters(format="yuv422", **small), asic=True), tmp_path)
    mapped = map_to_cells(design.verilog, design.name, read_library(osu_liberty()))
    assert "always" not in mapped.netlist
    models = osu_liberty().with_suffix(".v").read_text()
    (tmp_path / f"{design.name}.v").write_text(mapped.netlist + models)
    assert re.search(r"PASS: \d+ beats", with_strict_rams(design, tmp_path))


@pytest.mark.slow
def test_the_example_keeps_the_users_macros_and_refuses_what_does_not_match(tmp_path):
    write_bundle(design := export("built_in", asic=True), tmp_path)
    assert "2 of 2" in with_strict_rams(design, tmp_path)
    rams = tmp_path / f"{design.name}_rams.v"
    rams.write_text(edited := rams.read_text().replace("strict_ram", "my_macro"))
    assert "Unknown module type: my_macro" in with_strict_rams(design, tmp_path, status=1)
    assert rams.read_text() == edited
    rams.write_text(edited.replace("ram_6x144", "ram_7x144"))
    assert "ram_7x144, which this export lacks" in with_strict_rams(design, tmp_path, status=1)
    assert "is no data sheet" in tool(
        sys.executable, SWAP_RAMS, f"{design.name}.v", folder=tmp_path, status=1
    )
