"""What `generate` writes, each file read by a tool that is meant to read it."""

import os
import re
import shutil
import sys
from copy import copy
from pathlib import Path

import pytest

from fieldlift.bundle import load_export, write_bundle
from fieldlift_hdl.export.tools import run_yosys
from fieldlift_sim import Design
from fieldlift_sim.cores.core import Notes
from support.exports import EXPORTS, export, tool

SUFFIXES = {".v", ".md", ".veo", ".sdc", ".xdc", ".core", ".h", ".fieldlift.json", "_tb.v", "_tb.hex"}
SMALL = ("--max-width", "16", "--mode", "fixed")

# The commands of the constraint files, which here print their arguments.
TCL_STAND_INS = """
proc get_ports {name} {return $name}
proc get_clocks {name} {return $name}
foreach command {create_clock set_input_delay set_output_delay set_max_delay set_false_path} {
    proc $command args "puts \\"$command \\[join \\$args\\]\\""
}
"""


@pytest.fixture(params=EXPORTS)
def design(request, tmp_path):
    write_bundle(export(request.param), tmp_path)
    return export(request.param)


def test_the_same_call_gives_the_same_bytes_and_no_path(tmp_path, monkeypatch):
    bundles = []
    for place in ("first", "second"):
        (folder := tmp_path / place).mkdir()
        monkeypatch.setenv("FIELDLIFT_CACHE", str(folder / "cache"))
        monkeypatch.setenv("PYTHONHASHSEED", str(len(place)))
        call = ("generate", "deinterlacer", "--max-width", "16", "--control", "axi-lite", "-o", folder / "ip")
        tool(sys.executable, "-m", "fieldlift", *call, folder=folder)
        bundles.append({file.name: file.read_text() for file in (folder / "ip").iterdir()})
    assert bundles[0] == bundles[1]
    assert {name.removeprefix("fieldlift_deinterlacer") for name in bundles[0]} == SUFFIXES
    everything = "".join(bundles[0].values())
    assert not any(
        str(path) in everything for path in (tmp_path, Path(__file__).parents[2], sys.prefix, ".py")
    )


@pytest.mark.parametrize(
    "name", ["", "3d", "a-b", "a b", "../up", "é", "a\n", "module", "logic", "aclk", "x" * 101]
)
def test_a_bad_name_is_refused_and_nothing_is_written(cli, name):
    outcome = cli("generate", "deinterlacer", "-o", "ip", f"--name={name}")
    assert outcome.status == 2 and repr(name) in outcome.err and len(outcome.err.splitlines()) <= 2
    assert os.listdir() == []


def test_an_edited_file_is_replaced_only_with_force(cli):
    call = ("generate", "deinterlacer", "-o", "ip", *SMALL)
    assert cli(*call).status == 0
    (edited := Path("ip/fieldlift_deinterlacer.xdc")).write_text("mine")
    Path("ip/fieldlift_deinterlacer.v").unlink()
    assert (cli(*call).status, edited.read_text(), len(os.listdir("ip"))) == (2, "mine", len(SUFFIXES) - 1)
    assert cli(*call, "--force").status == 0 and "create_clock" in edited.read_text()


def test_two_differently_named_exports_sit_in_one_design(cli, tmp_path):
    # Tools give a meaning of their own to a comment that starts with `verilator`.
    names = {"verilator_left": "8", "right": "10"}
    for name, bits in names.items():
        flags = ("--name", name, "--bits", bits, "--control", "axi-lite", *SMALL)
        assert cli("generate", "deinterlacer", "-o", ".", *flags).status == 0
    blocks = "".join(f'if (1) begin : in_{name}\n`include "{name}.veo"\nend\n' for name in names)
    Path("top.v").write_text(
        f"module top(input aclk, input aresetn);\ngenerate\n{blocks}endgenerate\nendmodule\n"
    )
    sources = ["top.v", *(f"{name}.v" for name in names)]
    assert tool("iverilog", "-g2005", "-Wall", "-o", "top", *sources, folder=tmp_path) == ""
    assert tool("verilator", "--lint-only", *sources, folder=tmp_path) == ""
    includes = "".join(f'#include "{name}.h"\n' for name in names)
    Path("both.c").write_text(includes + "int main(void) { return VERILATOR_LEFT_BITS + RIGHT_BITS; }\n")
    tool("cc", "-Werror", "-o", "both", "both.c", folder=tmp_path)
    tool("./both", folder=tmp_path, status=18)


def test_the_template_connects_every_port_at_its_width(design, tmp_path):
    clocks = ", ".join(f"input {port.name}" for port in design.ports if port.is_clock or port.is_reset)
    (tmp_path / "top.v").write_text(f'module top({clocks});\n`include "{design.name}.veo"\nendmodule\n')
    assert (
        tool("iverilog", "-g2005", "-Wall", "-o", "top", "top.v", f"{design.name}.v", folder=tmp_path) == ""
    )


@pytest.mark.parametrize("suffix", [".sdc", ".xdc"])
def test_the_constraints_are_tcl_and_cover_every_port_once(design, tmp_path, suffix):
    (tmp_path / "check.tcl").write_text(f"{TCL_STAND_INS}source {design.name}{suffix}\n")
    calls = [line.split() for line in tool("tclsh", "check.tcl", folder=tmp_path).splitlines()]
    wanted = [
        (
            "create_clock" if port.is_clock else f"set_{port.direction}_delay",
            port.name + "[*]" * (port.width > 1),
        )
        for port in design.ports
    ]
    assert sorted((call[0], call[-1]) for call in calls if "-from" not in call) == sorted(wanted)
    assert calls[0] == ["create_clock", "-name", "aclk", "-period", "6.734", "aclk"]


def test_the_header_compiles_and_its_struct_lies_over_the_registers(design, tmp_path):
    prefix, struct = design.name.upper(), f"{design.name}_registers"
    checks = "".join(
        f"if (offsetof({struct}, {name}) != {item.offset} "
        f"|| {prefix}_REG_{name.upper()} != {item.offset}) return 1;"
        for name, item in design.registers.items()
    )
    (tmp_path / "main.c").write_text(
        f'#include "{design.name}.h"\n#include "{design.name}.h"\n#include <stddef.h>\n'
        f"int main(void) {{ {checks} return {prefix}_BITS; }}\n"
    )
    strict = ("-Wall", "-Wextra", "-pedantic", "-Werror")
    tool("c++", "-x", "c++", "-fsyntax-only", *strict, "main.c", folder=tmp_path)
    tool("cc", "-std=c99", *strict, "-o", "main", "main.c", folder=tmp_path)
    tool("./main", folder=tmp_path, status=10)


def test_the_header_has_the_published_numbers(tmp_path):
    write_bundle(export("deinterlacer"), tmp_path)
    macros = tool("cc", "-E", "-dM", "fieldlift_deinterlacer.h", folder=tmp_path)
    found = {name: int(value, 0) for name, value in re.findall(r"DEINTERLACER_(\w+) (\w+)u", macros)}
    wanted = {
        "REG_MODE": 0x48,
        "MODE_KNEE": 3,
        "STATUS_EOL_EARLY": 4,
        "CONTROL_UPDATE": 1,
        "ID_VALUE": 0x464CA555,
    }
    assert wanted.items() <= found.items()
    assert (found["BUILD_VALUE"] & found["BUILD_BITS_MASK"]) >> found["BUILD_BITS_SHIFT"] == 10


def test_the_data_sheet_has_the_same_order_and_names_everything(design, tmp_path):
    sheet = (tmp_path / f"{design.name}.md").read_text()
    headings = re.findall(r"^## (.*)", sheet, flags=re.M)
    assert headings == ["Purpose", "Parameters", "Ports", "Registers", "Timing", "Resources"]
    ports = [re.sub(r"^(._axi_)(?!aclk|aresetn).*", r"\1*", port.name) for port in design.ports]
    assert [name for name in [*ports, *design.registers] if f"`{name}`" not in sheet] == []
    assert load_export(tmp_path).parameters == design.parameters


def test_the_data_sheet_describes_this_configuration_and_takes_the_cores_own_text(tmp_path):
    built = export("built_in")
    core = copy(built.core)
    core.notes = lambda parameters: Notes(timing=f"{parameters.lanes} at a time.")
    write_bundle(Design(core, built.parameters, verilog=built.verilog), tmp_path)
    sheet = (tmp_path / "fieldlift_reinterlacer.md").read_text()
    assert "## Timing\n\n4 at a time.\n\n" in sheet
    assert "| `mode` | built in: knee |" in sheet and "cfg_" not in sheet
    assert "| `s_axis_video_tdata` | input | 144 |" in sheet
    assert f"That is {6 * 4 * 3 * 22} bits." in sheet


@pytest.mark.parametrize(("target", "printed"), [("sim", "PASS"), ("lint", "verilator")])
def test_fusesoc_runs_the_core_file(tmp_path, monkeypatch, target, printed):
    write_bundle(export("built_in"), tmp_path / "ip")
    for variable in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    fusesoc = shutil.which("fusesoc", path=Path(sys.executable).parent) or "fusesoc"
    call = ("--cores-root", "ip", "run", "--target", target, "fieldlift:video:fieldlift_reinterlacer")
    assert printed in tool(fusesoc, *call, folder=tmp_path)


def test_the_manuals_c_example_compiles(tmp_path):
    write_bundle(export("deinterlacer"), tmp_path)
    manual = (Path(__file__).parents[2] / "docs/integration.md").read_text()
    (tmp_path / "start.c").write_text(re.search(r"```c\n(.*?)```", manual, flags=re.S)[1])
    assert tool("cc", "-Wall", "-Werror", "-c", "start.c", folder=tmp_path) == ""


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("retimer --store bram", "79 Mbit of block RAM"),
        ("upconverter --max-width 1920", "give --size"),
        ("upconverter --bars 3", "--bars cannot be 3"),
        ("upconverter --output-size 0x0", "between 1 and"),
        ("matrix --size 7x4", "width cannot be 7"),
        ("matrix --max-width 1", "width cannot be 1"),
    ],
)
def test_a_core_that_cannot_be_built_is_refused_with_the_cause(cli, call, cause):
    status, _, err = cli("generate", *call.split(), "-o", "ip")
    assert status == 2 and cause in err and not Path("ip").exists()


@pytest.mark.slow
def test_a_maximum_of_all_ones_passes_lint(cli, tmp_path):
    assert cli("generate", "field-deinterlacer", "-o", ".", "--max-width", 63, "--name", "core").status == 0
    assert tool("verilator", "--lint-only", "-Wall", "core.v", folder=tmp_path) == ""


@pytest.mark.slow
def test_a_frame_buffer_marks_its_synchronisers_and_states_what_its_port_carries(cli):
    flags = ("--format", "yuv422", "--max-width", 720, "--memory-width", 32, "--separate-clocks")
    assert cli("generate", "retimer", "-o", ".", "--name", "core", *flags).status == 0
    # Two crossings, each with two stages for either pointer and for the reset.
    script = "read_verilog core.v; hierarchy -top core; proc; flatten; select -write marked a:ASYNC_REG"
    assert len(run_yosys(script, {"core.v": Path("core.v").read_text()}, "marked").splitlines()) == 12
    # A pixel of two bytes is written once and read twice.
    sheet = Path("core.md").read_text()
    assert f"576p50, 720 wide | {720 * 576 * 50 * 6 / 1e6:.0f} MB/s" in sheet and "1.00 input pixels" in sheet
