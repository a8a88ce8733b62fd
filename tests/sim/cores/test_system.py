"""Systems: cores in a row, with the format travelling beside each frame."""

from dataclasses import replace
from fractions import Fraction
from itertools import chain
from random import Random

import pytest

from fieldlift_golden import Field, ParameterError, PixelFormat, Size, split_fields
from fieldlift_golden.converter import Deinterlacing, Framing, Scaling, deinterlace_fields, reframe, scale
from fieldlift_golden.scenes.moving import moving_scene
from fieldlift_sim import Design, Scoreboard, Simulator, System
from fieldlift_sim.beats import Beats, to_beats
from fieldlift_sim.benches.bench import Configure
from fieldlift_sim.engines.engine import make_bench, picture_steps
from support.core_runs import STALLS, check, noise, stimulus

YUV422 = PixelFormat(layout="yuv422")


def built(stages, **keys):
    system = System("chain", stages, **keys)
    return Design(system, system.parameters())


def inputs(design):
    return {port.name for port in design.ports if port.direction == "input" and port.name.startswith("cfg_")}


@pytest.mark.slow
def test_480i_576i_480i_needs_no_size_but_the_inputs():
    scaler = {"core": "scaler", "output_size": (320, 240), "taps": 2}
    framer = {"core": "framer", "output_size": (424, 240), "corner": (52, 0)}
    design = built(["ma-deinterlacer", scaler, framer], format="yuv422", max_width=720, max_height=576)
    assert {name for name in inputs(design) if "width" in name or "step" in name} == {"cfg_width"}

    clips = [
        list(moving_scene(Size(720, height), count, YUV422))
        for height, count in ((480, 1), (576, 2), (480, 1))
    ]
    frames = chain.from_iterable(deinterlace_fields(clip, Deinterlacing(method="ma")) for clip in clips)
    due = list(reframe(scale(frames, Scaling(size=(320, 240), taps=2)), Framing(size=(424, 240), left=52)))
    fields, settings = (
        list(split_fields(chain(*clips), Field.TOP)),
        design.core.example_settings(design.parameters, None),
    )
    assert len(due) == 8 and list(design.model(fields, settings)) == due
    # The engine raises on a fault of any stage, and on a frame of another size.
    Scoreboard(due).check_all(Simulator(design, stalls=STALLS["both"]).run(fields, settings))


THROUGH_FIELDS = [
    "framer",
    {"core": "interlacer", "prefilter": False},
    {"core": "field-deinterlacer", "mode": "fixed"},
    {"core": "field-reinterlacer", "mode": "weave"},
    "ma-deinterlacer",
    "retimer",
]
THROUGH_FRAME_BUFFERS = [
    {"core": "scaler", "taps": 2},
    {"core": "retimer", "retimer": "repeat"},
    "matrix",
    "retimer",
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stages", "format"),
    [pytest.param(THROUGH_FIELDS, "gray", marks=pytest.mark.exhaustive), (THROUGH_FRAME_BUFFERS, "yuv422")],
    ids=["fields", "frames"],
)
def test_every_kind_of_core_passes_on_a_change_of_size_and_the_end_of_a_clip(stages, format):
    design = built(stages, format=format, max_width=64, max_height=32, fifo_depth=32, memory_width=32)
    sizes = [(24, 12)] * 2 + [(64, 7)] * 2 + [(2, 2)] * 2 + [(2, 32)] * 2
    # The default settings keep the size changing through the framer and the scaler.
    for random, stalls in zip((None, None, Random(1), Random(2)), STALLS.values(), strict=True):
        settings = design.core.example_settings(design.parameters, random)
        check(design, stimulus(design, sizes, settings), settings, stalls=stalls)


def test_the_scaler_of_a_system_works_out_its_own_steps():
    design = built([{"core": "scaler", "taps": 2}], max_width=16)
    assert not {name for name in inputs(design) if "step" in name}
    settings = replace(
        design.core.example_settings(design.parameters, None), stages={"scaler": Scaling(size=(7, 3), taps=2)}
    )
    check(design, noise(PixelFormat(), [(16, 2), (3, 47), (1, 1)]), settings, "amaranth", STALLS["both"])


@pytest.mark.slow
def test_a_fault_carries_the_name_of_its_stage():
    scaler = {"core": "scaler", "name": "shrink", "taps": 2, "output-size": "1x1"}
    design = built(["framer", scaler], max_width=16, control="axi-lite")
    (frame,) = noise(PixelFormat(), [(16, 2)])
    beats = to_beats(frame, design.interface.input)
    sizes = Configure({"width": 16, "height": 2, "framer_output_width": 16, "framer_output_height": 1})
    bench = make_bench("amaranth", design)
    list(bench.simulate([sizes, Beats.join([beats, beats[1:3]])]))
    assert bench.tally.statuses[-1].faults == {
        "framer_sof_late",
        "framer_fault",
        "shrink_too_small",
        "shrink_fault",
    }
    offsets = {
        name: design.registers[name].offset
        for name in ("width", "framer_status", "framer_left", "shrink_status")
    }
    assert offsets == {"width": 0x40, "framer_status": 0x114, "framer_left": 0x150, "shrink_status": 0x214}


def test_stores_share_one_memory_port_of_one_width():
    design = built(["mc-deinterlacer", "retimer", "retimer"], format="yuv444", bits=10)
    assert sum(port.name.endswith("awvalid") for port in design.ports) == 1
    assert {"cfg_base_address", "cfg_retimer_source_rate", "cfg_retimer2_source_rate"} <= inputs(design)


def test_traffic_counts_the_pixels_that_reach_each_store():
    stages = ["ma-deinterlacer", {"core": "retimer", "retimer": "repeat"}]
    memory = built(stages, format="yuv422").interface.memory
    # A pixel has two bytes. ma writes it once and reads it three times, and makes two pixels of it.
    assert (memory.written_per_pixel, memory.read_per_pixel) == (2 + 2 * 2, 3 * 2 + 2 * 2)


def test_the_settings_of_a_stage_reach_its_ports():
    design = built(["interlacer", "ma-deinterlacer", "retimer"], max_width=8)
    settings = design.core.example_settings(design.parameters, None)
    rates = replace(settings.stages["retimer"], source_rate=Fraction(2), target_rate=Fraction(3))
    settings = replace(settings, stages={**settings.stages, "retimer": rates})
    values = next(picture_steps(design, noise(PixelFormat(), [(8, 4)]), settings)).values
    assert (values["retimer_source_rate"], values["retimer_target_rate"], values["last_frame"]) == (2, 3, 1)


@pytest.mark.parametrize(
    ("stages", "keys", "words"),
    [
        (
            ["interlacer", "scaler"],
            {},
            "interlacer gives 8-bit gray fields, but scaler after it takes 8-bit gray frames",
        ),
        (
            ["scaler", {"core": "framer", "format": "yuv444"}],
            {"format": "rgb"},
            "scaler gives .* rgb .* framer .* yuv444",
        ),
        (["deinterlacer", {"core": "scaler", "bits": 8}], {}, "deinterlacer gives 10-bit .* scaler .* 8-bit"),
        (["scaler", "matrix"], {"format": "rgb"}, r"2 \(matrix\) after scaler, which gives 8-bit rgb"),
        (
            ["ma-deinterlacer", "scaler"],
            {"lanes": 8},
            r"\(scaler\) after ma_deinterlacer.* 8 lanes.* at most 4",
        ),
        (
            ["framer", {"core": "scaler", "size": "8x8"}],
            {},
            r"\(scaler\) after framer.* 8x8, but .* any size",
        ),
        (
            ["matrix", {"core": "scaler", "max_width": 64}],
            {},
            r"\(scaler\) after matrix.* 64, but .* up to 1920",
        ),
        ([{"core": "retimer", "memory_width": n} for n in (32, 64)], {}, "retimer has 32, retimer2 has 64"),
        ([{"core": "scaler", "bits": 10}], {"bits": 8}, "stage 1 .*bits=10.* 8"),
        ([], {}, "1 to 32 stages"),
    ],
)
def test_stages_that_do_not_fit_are_refused_naming_both_and_what_differs(stages, keys, words):
    with pytest.raises(ParameterError, match=words):
        built(stages, **keys)
