"""`synth --target asic`: area and speed on OSU's cells or the user's, and libraries that cannot be used."""

import json
import re
from pathlib import Path

import pytest

from fieldlift_hdl.synthesis.liberty import osu_liberty, read_library
from fieldlift_hdl.synthesis.standard_cells import map_to_cells
from fieldlift_sim import CORES, Design
from support.exports import export

SMALL = ("bt656-output", "--buffer-depth", 32)
"""It has a reset synchroniser, and so every kind of cell."""


def synth(cli, core, *flags):
    status, out, err = cli("synth", core, "--target", "asic", "--no-simulate", "--json", *flags)
    assert status == 0, err
    return json.loads(out)


@pytest.mark.slow
@pytest.mark.parametrize(("core", "bits_a_sample"), [("deinterlacer", 20), ("reinterlacer", 22)])
def test_the_lifting_pair_reaches_297_mhz(cli, core, bits_a_sample):
    found = synth(cli, core, "--bits", 10, "--format", "yuv422")
    assert 297 <= found["fmax_mhz"] < 1000 and found["ram_bits"] == 2 * 1920 * bits_a_sample
    assert re.search(r" core\.\w+.*_reg/D ", found["critical_path"][-1])


@pytest.mark.slow
def test_the_area_is_that_of_the_netlists_cells_in_the_users_library(cli):
    """In this library a cell is twice as large as OSU's, and its unit of time is a tenth."""
    text = re.sub(
        r"(\barea : )(\d+)", lambda found: f"{found[1]}{2 * int(found[2])}", osu_liberty().read_text()
    )
    (path := Path("my cells; [exit].lib")).write_text(text.replace('"1ns"', '"100ps"'))
    found = synth(cli, "deinterlacer", "--mode", "fixed", "--max-width", 16, "--liberty", path)
    core = CORES["deinterlacer"]
    design = Design(core, core.parameters(mode="fixed", max_width=16), asic=True)
    netlist = map_to_cells(design.verilog, design.name, read_library(path)).netlist
    areas = dict(re.findall(r"cell \((\w+)\) \{.*?area : (\d+)", text, flags=re.S))
    cells = [cell for cell in re.findall(r"^  (\w+) \S+ +\($", netlist, flags=re.M) if cell in areas]
    assert (found["cells"], found["area_um2"]) == (len(cells), sum(int(areas[cell]) for cell in cells))
    assert found["gate_equivalents"] == round(found["area_um2"] / int(areas["NAND2X1"]))
    # The ports' share of 1.5 ns is now nearly all of the period.
    assert 1000 / 1.8 < found["fmax_mhz"] < 1000 / 1.5


@pytest.mark.slow
def test_every_input_of_a_ram_ends_at_a_flip_flop_for_timing():
    design = export("built_in", asic=True)
    mapped = map_to_cells(design.verilog, design.name, read_library(osu_liberty()))
    # Two enables, two addresses of three bits, and the word in each direction.
    assert mapped.stand_ins.count("DFFPOSX1") == sum(8 + 2 * width for width in (120, 144))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--target", "ecp5", "--liberty", "notes.lib"), "ecp5 is an FPGA"),
        (("--target", "asic", "--speed", 8), "no --device, --speed or --seed"),
        (("--target", "asic", "--seed", 1), "no --device, --speed or --seed"),
        (("--target", "asic", "--liberty", "notes.lib", "--liberty", "empty.lib"), "takes one file"),
        (("--target", "asic", "--liberty", "missing.lib"), "missing.lib"),
        (("--target", "asic", "--liberty", "notes.lib"), "notes.lib is no Liberty file"),
        (("--target", "asic", "--liberty", "empty.lib"), "empty.lib is damaged, or lacks gates"),
    ],
)
def test_a_wrong_library_is_explained(cli, flags, cause):
    Path("notes.lib").write_text("cells to buy\n")
    Path("empty.lib").write_text("library (empty) {\n}\n")
    status, _, err = cli("synth", "deinterlacer", *flags)
    assert status == 2 and cause in err and len(err.splitlines()) <= 2


def osu_with(cells, change):
    """OSU's library, with `change` made to the text of each cell whose name matches."""
    return re.sub(
        rf"^cell \((?:{cells})\).*?^\}}\n",
        lambda cell: change(cell[0]),
        osu_liberty().read_text(),
        flags=re.M | re.S,
    )


def barred(cell):
    return cell.replace("{", "{\n  dont_use : true;", 1)


def untimed(cell):
    return cell.replace("timing()", "remark()")


@pytest.mark.slow
def test_gates_are_counted_in_nands_even_if_those_are_barred(cli):
    Path("my.lib").write_text("/* was:\nlibrary (older) {\n*/\n" + osu_with("NAND2X1", barred))
    found = synth(cli, *SMALL, "--liberty", "my.lib", "--no-place")
    assert (found["library"], found["gate_equivalents"]) == ("osu018_stdcells", round(found["area_um2"] / 24))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "change", "cause"),
    [
        ("DFFPOSX1", untimed, "gives no timing for DFFPOSX1"),
        ("DFFPOSX1", lambda cell: re.sub(r"area :.*", "", cell), "gives no area for DFFPOSX1"),
        (r"\w+", untimed, "my.lib gives its cells no timing"),
        ("NAND2X1", lambda cell: "", "my.lib has no two-input NAND"),
        ("DFFSR", barred, "dffs with async set or reset are not supported"),
        (r"\w*BUF\w+", barred, "needs a usable buffer"),
        ("XOR2X1", lambda cell: "}\nlibrary (second) {\n" + cell, "libraries osu018_stdcells, second"),
    ],
)
def test_a_library_that_would_give_wrong_figures_or_none_is_refused(cli, cells, change, cause):
    Path("my.lib").write_text(osu_with(cells, change))
    status, _, err = cli("synth", *SMALL, "--target", "asic", "--liberty", "my.lib")
    assert status == 2 and cause in err
