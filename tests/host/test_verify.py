"""`verify` and `demo`."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fieldlift_golden import Lifting, deinterlace
from support.video_files import noise, planar, write, y4m

FRAMES = noise(2, (16, 6), "yuv422")
LIFTED = list(deinterlace(FRAMES, Lifting()))
CLIP = y4m(FRAMES, "W16 H6 F25:1 It A1:1 C422")


@pytest.fixture(autouse=True)
def clip(cli):
    write("in.y4m", CLIP)


def words(frames):
    """The `tdata` of 10-bit 4:2:2: luma, with Cb and Cr in turn above it."""
    planes = [[plane.astype(int) for plane in frame.planes] for frame in frames]
    return [word for y, *chroma in planes for word in y.ravel() | np.stack(chroma, -1).ravel() << 10]


def hex_lines(values, spell="{:06x}\n"):
    return "".join(map(spell.format, values))


@pytest.mark.parametrize("engine", ["rtl", "amaranth", pytest.param("cocotb", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_both_cores_are_checked_and_stalls_lower_the_rate(cli, engine):
    status, out, _ = cli("verify", "in.y4m", "--engine", engine, "--stall", 0.5, "--seed", 3, "--json")
    figures = json.loads(out)
    assert (status, figures["exact"], figures["samples"]) == (0, True, 2 * 2 * 16 * 6)
    assert [core["core"] for core in figures["cores"]] == ["deinterlacer", "reinterlacer"]
    assert 0.2 < figures["pixels_per_clock"] < 0.6


def test_without_stalls_it_reports_a_pixel_a_clock(cli):
    assert "1.000 pixels a clock" in cli("verify", "in.y4m", "--core", "deinterlacer").out


@pytest.mark.parametrize(
    "engine", ["amaranth", *(pytest.param(name, marks=pytest.mark.slow) for name in ("rtl", "cocotb"))]
)
def test_the_waveform_has_the_ports(cli, engine):
    call = ("verify", "in.y4m", "--core", "deinterlacer", "--engine", engine, "--vcd", "run.vcd")
    assert cli(*call).status == 0
    text = Path("run.vcd").read_text()
    assert "m_axis_video_tdata" in text and text.count("\n#") > 2 * 16 * 6
    assert "--force" in cli(*call).err


@pytest.mark.slow
def test_time_rises_in_the_waveform_of_a_core_with_two_clocks(cli):
    assert cli("verify", "in.y4m", "--core", "raster-input", "--interlaced", "--vcd", "run.vcd").status == 0
    text = Path("run.vcd").read_text()
    times = [int(line[1:]) for line in text.splitlines() if line.startswith("#")]
    assert "vid_clk" in text and len(times) > 2 * 16 * 6 and times == sorted(set(times))


@pytest.mark.slow
def test_an_export_is_run_as_it_is_on_disk(cli):
    flags = ("--format", "yuv422", "--mode", "knee", "--threshold", 9, "--max-width", 16, "--name", "mine")
    assert cli("generate", "deinterlacer", "-o", "ip", *flags).status == 0
    assert cli("verify", "in.y4m", "--export", "ip").status == 0
    refused = cli("verify", "in.y4m", "--export", "ip", "--mode", "fixed")
    assert refused.status == 2 and "built in as knee" in refused.err

    verilog = Path("ip/mine.v")
    verilog.write_text(
        verilog.read_text().replace("assign m_axis_video_tdata = ", "assign m_axis_video_tdata = 24'h1 ^ ")
    )
    status, out, err = cli("verify", "in.y4m", "--export", "ip", "--json")
    due = 4 * int(FRAMES[0].planes[0][0, 0])
    assert (status, json.loads(out)["first_mismatch"]["found"]) == (1, due + 1)
    assert f"frame 0, line 0, column 0 of Y: the hardware gave {due + 1}, the model {due}" in err


CAPTURES = {
    "plain.hex": hex_lines(words(LIFTED)).encode(),
    "windows.txt": hex_lines(words(LIFTED), "0x{:X}\r\n").encode("utf-16"),
    "writememh.mem": ("// 0x00000000\n@0\n" + hex_lines(words(LIFTED), "{:x} ")).encode(),
    "comments.hex": ("/* 12\n34 */\n" + hex_lines(words(LIFTED), "{:x} /* a // b */ // c /* d\n")).encode(),
    "unnamed": hex_lines(words(LIFTED), "24'h{:x}  # beat\n").encode("utf-8-sig"),
    "words.bin": b"".join(int(word).to_bytes(3, "little") for word in words(LIFTED)),
    "planes.yuv": planar(*LIFTED),
    "video.y4m": y4m(LIFTED, "W16 H6 F25:1 Ip A1:1 C422p10"),
}


@pytest.mark.parametrize("name", CAPTURES)
def test_a_capture_is_read_in_every_form(cli, name):
    status, out, err = cli("verify", "in.y4m", "--capture", write(name, CAPTURES[name]))
    assert (status, err) == (0, "") and "all 384 samples equal" in out


def test_a_wrong_word_in_a_capture_is_named(cli):
    recorded = words(LIFTED)
    recorded[96 + 2 * 16 + 5] ^= 1 << 12
    status, _, err = cli("verify", "in.y4m", "--capture", write("c.hex", hex_lines(recorded).encode()))
    assert status == 1 and "frame 1, line 2, column 2 of Cr" in err


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("", 2, "is empty"),
        (hex_lines(words(LIFTED)[:-1]), 1, "ends before frame 1 is whole"),
        ("000004\n0000xx\n", 1, "line 2: the word 0000xx has unknown"),
        ("time,tdata\n", 2, "line 1: 'time,tdata' is not hexadecimal"),
        (hex_lines([1 << 22] * 192), 1, "padding"),
        ("@0 4\n@1 4\n@5 4\n", 2, "line 3: the address jumps from 2 to 5"),
    ],
    ids=["empty", "short", "x", "table", "padding", "address"],
)
def test_a_bad_capture_is_explained(cli, text, status, cause):
    outcome = cli("verify", "in.y4m", "--capture", write("c.hex", text.encode()))
    assert outcome.status == status and cause in outcome.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--stall", 1), "between 0 and 0.99"),
        (("--core", "nothing"), "no core named"),
        (("--export", "."), "generate"),
        (("--decimation", "vertical", "--core", "deinterlacer"), "use the core field-deinterlacer"),
        (("--capture", "in.y4m", "--stall", 0.5), "simulates nothing"),
    ],
)
def test_a_wrong_call_is_explained(cli, flags, cause):
    status, _, err = cli("verify", "in.y4m", *flags)
    assert status == 2 and cause in err and err.count("\n") <= 2


@pytest.mark.slow
def test_the_demo_leaves_verilog_a_picture_and_an_exact_round_trip(cli):
    assert cli("demo", "out").status == 0
    assert Path("out/restored.y4m").read_bytes() == Path("out/woven.y4m").read_bytes()
    assert all(
        f"module fieldlift_{n}interlacer(" in Path(f"out/fieldlift_{n}interlacer.v").read_text()
        for n in ("de", "re")
    )
    sheet = np.asarray(Image.open("out/comparison.png").convert("L"), int)
    (woven, adaptive, motion), (fixed, alpha, followed) = (
        np.array_split(row[40:-10], 3, axis=1) for row in np.array_split(sheet, 2)
    )

    def combing(panel):
        return np.abs(np.diff(panel, 2, axis=0)).sum()

    assert combing(fixed) < combing(adaptive) < 0.8 * combing(woven)
    assert combing(motion) < combing(adaptive)
    assert all(0.01 < (marks[:, 10:-10] == 255).mean() < 0.5 for marks in (alpha, followed))
