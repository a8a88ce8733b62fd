"""The commands, on the cores that have a field store."""

import json
from pathlib import Path

import pytest

from fieldlift_golden.converter import Plan
from support.noise_files import write_source


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--deinterlacer bob",
        "--deinterlacer ma --fps 60 --retimer blend",
        "--deinterlacer bob --fps 20 --retimer average",
        pytest.param("--deinterlacer bob --fps 59.94", marks=pytest.mark.exhaustive),
    ],
)
def test_convert_writes_the_file_that_the_models_write(cli, monkeypatch, flags):
    write_source("yuv420", (31, 22))
    assert cli("convert", "in.y4m", "golden.y4m", *flags.split()).status == 0
    monkeypatch.delattr(Plan, "run")
    assert cli("convert", "in.y4m", "rtl.y4m", *flags.split(), "--engine", "rtl").status == 0
    assert Path("rtl.y4m").read_bytes() == Path("golden.y4m").read_bytes()


@pytest.mark.parametrize(
    ("size", "flags", "words"),
    [
        ((8, 8), "--deinterlacer gst", "choose --deinterlacer"),
        ((8, 8), "--deinterlacer ma --fps 999999937/999999929", "terms of up to 32 bits"),
        ((8, 2), "--deinterlacer ma", "both fields have chroma"),
    ],
)
def test_convert_refuses_what_has_no_hardware(cli, size, flags, words):
    write_source("yuv420", size)
    outcome = cli("convert", "in.y4m", "out.y4m", "--engine", "rtl", *flags.split())
    assert (outcome.status, Path("out.y4m").exists()) == (2, False)
    assert words in outcome.err


@pytest.mark.parametrize(
    ("core", "pictures"), [("field-deinterlacer", 3), ("field-reinterlacer", 6), ("retimer", 4)]
)
def test_verify_runs_a_core_with_its_store_on_chip(cli, core, pictures):
    write_source("gray", (6, 5))
    outcome = cli("verify", "in.y4m", "--core", core, "--store", "bram", "--engine", "amaranth", "--json")
    figures = json.loads(outcome.out)
    assert (outcome.status, figures["exact"], figures["frames"]) == (0, True, pictures)


@pytest.mark.slow
def test_verify_runs_an_export_on_the_planes_of_420_video(cli):
    write_source("yuv420", (20, 14))
    flags = ("--store", "bram", "--max-width", "32", "--max-height", "14")
    # 7 lines of 32 bytes, in bursts of 32.
    assert "takes 224 bytes" in cli("generate", "field-deinterlacer", "-o", "ip", *flags).out
    assert cli("verify", "in.y4m", "--export", "ip", "--stall", "0.3").status == 0
    Path("in.y4m").unlink()
    write_source("gray", (20, 16))
    outcome = cli("verify", "in.y4m", "--export", "ip")
    assert outcome.status == 2 and "up to 14 lines" in outcome.err
