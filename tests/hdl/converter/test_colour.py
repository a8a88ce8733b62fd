"""The chroma core, and the matrix core with a whole conversion built in, against their models."""

import pytest

from fieldlift_golden import ParameterError, PixelFormat
from fieldlift_golden.converter import Recolouring, Rematrixing, recolour, resample_chroma
from fieldlift_sim import Design, Scoreboard, Simulator, System
from support.core_runs import (
    FRAMING_FAULTS,
    STALLS,
    check,
    check_recovery,
    check_reset,
    design,
    frames_for,
    harsh_frames,
)

SIZES = [(2, 3), (4, 2), (6, 1), (16, 2), (2, 1)]


def run(built, stalls):
    settings = built.core.example_settings(built.parameters, None)
    check(built, frames_for(built, SIZES), settings, "amaranth", STALLS[stalls])


@pytest.mark.parametrize("stalls", ["none", "both"])
@pytest.mark.parametrize(("format", "bits"), [("yuv422", 8), ("yuv444", 10)])
def test_chroma_is_exact_on_lines_shorter_and_longer_than_its_filter(format, bits, stalls):
    run(design("chroma", format=format, bits=bits), stalls)


def test_chroma_needs_no_pause_between_lines_or_frames():
    built = design("chroma")
    assert check(built, frames_for(built, [(6, 3)] * 2), None, "amaranth").pixels_per_clock == 1


@pytest.mark.parametrize(
    "parameters",
    [
        {"format": "yuv444", "output_format": "rgb", "source_matrix": "bt2020", "bits": 14},
        {"format": "rgb", "output_format": "yuv444", "target_matrix": "bt709"},
        {"format": "rgb", "target_range": "limited"},
        {"format": "yuv422", "target_range": "full", "target_matrix": "bt709", "bits": 10},
        {"format": "yuv444", "output_format": "yuv444"},
    ],
    ids=str,
)
def test_a_built_in_conversion_is_exact_and_has_no_setting_but_the_size(parameters):
    run(built := design("matrix", **parameters), "both")
    assert [item.name for item in built.interface.settings] == ["width", "height"]


@pytest.mark.slow
def test_a_system_goes_to_rgb_and_back_through_changes_of_size():
    stages = [
        {"core": "chroma", "output-format": "yuv444"},
        {"core": "matrix", "source-matrix": "bt601", "output-format": "rgb"},
        {"core": "matrix", "target-matrix": "bt709", "output-format": "yuv444"},
        "chroma",
    ]
    system = System("colour", stages, max_width=16)
    built, frames = Design(system, system.parameters()), harsh_frames(PixelFormat(layout="yuv422"), SIZES)
    assert [item.name for item in built.interface.run_time_settings] == ["width", "height"]
    rgb = recolour(resample_chroma(frames), Recolouring(output_format="rgb"))
    due = resample_chroma(recolour(rgb, Recolouring(output_format="yuv444", target_matrix="bt709")))
    settings = system.example_settings(built.parameters, None)
    Scoreboard(due).check_all(Simulator(built, "amaranth", stalls=STALLS["both"]).run(frames, settings))


@pytest.mark.slow
def test_chroma_is_exact_after_a_broken_frame_or_a_reset():
    built = design("chroma", format="yuv444")
    for fault in FRAMING_FAULTS:
        check_recovery(built, (12, 7), None, fault, STALLS["both"])
    check_reset(built, (12, 7), None, STALLS["both"])


@pytest.mark.parametrize(
    ("core", "parameters", "words"),
    [
        ("chroma", {"format": "gray"}, "`format=yuv422` and yuv444, not from gray"),
        ("chroma", {"format": "rgb"}, "not from rgb"),
        ("chroma", {"output_format": "yuv422"}, "`output_format=yuv444`, not yuv422"),
        ("chroma", {"format": "yuv444", "size": (7, 2)}, "pairs of pixels"),
        ("matrix", {"output_format": "rgb"}, "`output_format` .* chroma core"),
        ("matrix", {"format": "gray", "target_range": "full"}, "no colour matrix"),
        ("matrix", {"format": "rgb", "output_format": "yuv444", "source_matrix": "bt709"}, "`source_matrix`"),
    ],
)
def test_what_cannot_be_built_is_refused(core, parameters, words):
    with pytest.raises(ParameterError, match=words):
        design(core, **parameters)


@pytest.mark.parametrize("settings", [Recolouring(), Rematrixing(source="bt601", target="bt601")])
def test_a_run_that_differs_from_the_built_in_conversion_is_refused(settings):
    built = design("matrix", target_range="full")
    with pytest.raises(ParameterError, match=r"makes full-range BT\.601 YCbCr of limited-range"):
        check(built, frames_for(built, SIZES), settings, "amaranth")
