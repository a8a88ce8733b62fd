"""The bundle's plain-Verilog testbench passes a good core, and fails a bad one."""

import re

import pytest

from fieldlift.bundle import write_bundle
from fieldlift_golden import LiftingParameters
from fieldlift_sim import CORES, Design
from support.exports import EXPORTS, export, tool


def simulate(design, folder, *options, standard="2005", status=0):
    sources = (f"{design.name}_tb.v", f"{design.name}.v")
    assert tool("iverilog", f"-g{standard}", "-o", "tb", *sources, folder=folder) == ""
    printed = tool("vvp", "tb", *options, folder=folder, status=status)
    assert ("PASS" in printed, "FAIL" in printed) == (status == 0, status != 0), printed
    return printed


def plant(design, folder, port, expression):
    """Puts the core inside a module of the same name, where `expression` takes the place of `port`.

    `good` is the port's true value, and `beats` counts the beats that have come out, or gone in to pins.
    """
    (faulty,) = (item for item in design.ports if item.name == port)
    outside, inside = (expression, "good") if faulty.direction == "output" else (None, expression)
    stream = "s_axis_video" if design.interface.output_pins else "m_axis_video"
    ports = ", ".join(f"{item.direction} {item.bounds}{item.name}" for item in design.ports)
    wires = ", ".join(f".{item.name}({inside if item is faulty else item.name})" for item in design.ports)
    (folder / f"{design.name}.v").write_text(
        design.verilog.replace(f"module {design.name}(", "module inner(")
        + f"""module {design.name}({ports});
                wire {faulty.bounds}good;
                integer beats = 0;
                always @(posedge aclk) beats <= beats + ({stream}_tvalid && {stream}_tready);
                assign {f"{port} = {outside}" if outside else f"good = {port}"};
                inner core({wires});
              endmodule"""
    )


TAKE_MINUTES = ("ma-deinterlacer", "mc-deinterlacer", "mc-retimer")
"""Under Icarus, for a whole testbench."""


@pytest.mark.exhaustive
def test_the_whole_testbench_of_ma_passes(tmp_path):
    write_bundle(design := export("ma-deinterlacer"), tmp_path)
    assert re.search(r"PASS: \d+ beats", simulate(design, tmp_path, standard="2012"))


@pytest.mark.parametrize("name", EXPORTS)
def test_the_core_passes_and_no_output_is_x_after_reset(name, tmp_path):
    write_bundle(export(name), tmp_path)
    if name in TAKE_MINUTES:
        simulate(export(name), tmp_path, "+lines=48", standard="2012")
    else:
        assert re.search(r"PASS: \d+ beats", simulate(export(name), tmp_path, standard="2012"))
    # The standards differ in what happens at time zero.
    simulate(export(name), tmp_path, "+lines=20", standard="2005")


@pytest.mark.parametrize(
    ("name", "port", "expression", "message"),
    [
        ("ports", "m_axis_video_tdata", "good ^ (beats == 77)", "picture 0, line 3, column 10:"),
        ("ports", "m_axis_video_tdata", "good | 1'b1 << 71", "a wrong beat"),
        ("ports", "m_axis_video_tlast", "good && beats != 47", "picture 0, line 1, column 46:"),
        ("ports", "m_axis_video_tready", "1'b1", "run 2: the core changed or withdrew a beat"),
        ("ports", "m_axis_video_tvalid", "good && beats < 99", "the core hung"),
        ("ports", "m_axis_video_tvalid", "good || beats == 768", "a beat came out after the last picture"),
        ("ports", "s_axis_video_tready", "good || !aresetn", "not low in reset"),
        ("ports", "status_eol_late", "beats ? good : 1'bx", "X or Z after reset"),
        ("ports", "status_sof_late", "beats > 5", "status_sof_late is set"),
        ("ports", "cfg_mode", "good == 4 ? 3'd3 : good", "a wrong beat"),
        ("ports", "cfg_keep_bottom", "1'b0", "a wrong beat"),
        ("ports", "cfg_threshold", "good + 10'd1", "a wrong beat"),
        ("deinterlacer", "s_axi_rdata", "good << 1", "the id register is wrong"),
        *(
            pytest.param("field-reinterlacer", *fault, marks=pytest.mark.slow)
            for fault in (
                ("m_axis_video_fid", "1'b0", "picture 1, line 0, column 0:"),
                ("m_axi_wdata", "good ^ 1", "picture 1, line 0, column 0:"),
                ("m_axi_awaddr", "good - 4096", "wrote outside its memory"),
                ("m_axi_araddr", "good + (1 << 20)", "read outside its memory"),
                ("m_axi_rresp", "2'd2", "a status bit is set"),
            )
        ),
        *(
            pytest.param(*fault, marks=pytest.mark.slow)
            for fault in (
                ("bt656-input", "m_axis_video_tdata", "good ^ (beats == 77)", "line 1, column 29:"),
                ("raster-output", "vid_hsync", "good && beats < 900", "a wrong line"),
                ("raster-output", "vid_data", "20'b0", "the core hung"),
            )
        ),
    ],
)
def test_a_planted_fault_fails(tmp_path, name, port, expression, message):
    write_bundle(export(name), tmp_path)
    plant(export(name), tmp_path, port, expression)
    assert message in simulate(export(name), tmp_path, status=None)


@pytest.mark.slow
def test_pins_of_more_than_64_bits_are_checked_to_the_last(tmp_path):
    core = CORES["raster-output"]
    design = Design(core, core.parameters(lanes=4, format="rgb", timing="1 32 36 40 48 16 20 22 30"))
    write_bundle(design, tmp_path)
    simulate(design, tmp_path)
    plant(design, tmp_path, "vid_data", "good ^ {beats > 150, 95'b0}")
    assert "a wrong line" in simulate(design, tmp_path, status=None)


def test_vectors_can_be_elsewhere_and_missing_or_wrong_ones_fail(tmp_path):
    design, vectors = export("built_in"), tmp_path / "fieldlift_reinterlacer_tb.hex"
    write_bundle(design, tmp_path)
    moved = vectors.rename(tmp_path / "moved.hex")
    simulate(design, tmp_path, "+vectors=moved.hex", "+vcd=waves.vcd")
    assert "m_axis_video_tdata" in (tmp_path / "waves.vcd").read_text()
    assert "vectors are missing" in simulate(design, tmp_path, status=None)
    vectors.write_text("".join(moved.read_text().splitlines(keepends=True)[:-3]))
    assert "vectors are missing" in simulate(design, tmp_path, status=None)


@pytest.mark.slow
def test_full_size_frames_have_small_vectors_and_pass_under_verilator(tmp_path):
    parameters = LiftingParameters(size=(1920, 1080), mode="adaptive", threshold=16, keep="top")
    design = Design(CORES["deinterlacer"], parameters)
    assert sum(file.stat().st_size for file in write_bundle(design, tmp_path)) < 1 << 20
    sources = (f"{design.name}_tb.v", f"{design.name}.v")
    tool("verilator", "--binary", "-o", "tb", *sources, folder=tmp_path)
    assert f"PASS: {2 * 1920 * 1080} beats" in tool("obj_dir/tb", folder=tmp_path)
