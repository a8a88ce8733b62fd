"""The scaler, the framer, the matrix and the chroma core with several lanes, against their models."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random

import pytest
from amaranth.back import rtlil

from fieldlift.bundle import load_system
from fieldlift_golden import ParameterError, Size
from fieldlift_golden.converter import Framing, Scaling
from fieldlift_golden.pictures import Siting
from fieldlift_sim import Design, System
from support.core_runs import (
    FRAMING_FAULTS,
    STALLS,
    check,
    check_jobs,
    check_recovery,
    check_reset,
    design,
    frames_for,
)

slow, exhaustive = pytest.mark.slow, [pytest.mark.slow, pytest.mark.exhaustive]


def cases(usual, others):
    """Sets of parameters. Each build takes seconds to compile, so only the `usual` run every time."""
    marked = [(each, slow) for each in usual] + [(each, exhaustive) for each in others]
    return [pytest.param(each, marks=marks, id=" ".join(map(str, each.values()))) for each, marks in marked]


def widths(built, most):
    step = 2 if "yuv422" in (built.interface.input.layout, built.interface.output.layout) else 1
    return range(step, most + 1, step)


def scaler(**parameters):
    return design("scaler", **{"max_width": 512} | parameters)


def scaling(built, size, **more):
    return Scaling(size=size, taps=built.parameters.taps, legal=built.parameters.legal, **more)


def scaler_jobs(built, count):
    random, jobs, parameters = Random(1), [], built.parameters
    while len(jobs) < count:
        source, target = (
            Size(random.choice(widths(built, random.choice([6, 24, most]))), random.randint(1, 9))
            for most in (min(120, parameters.longest_line), 120)
        )
        source, target = parameters.size or source, parameters.output_size or target
        if all(side < 16 * due for side, due in zip(source, target, strict=True)):
            settings = scaling(built, target, siting=random.choice(list(Siting)))
            jobs.append((frames_for(built, [source], len(jobs)), settings))
    return jobs


WIDE = {"lanes": 4, "format": "yuv422", "bits": 10, "taps": 4}
DOUBLING = {"lanes": 2, "format": "gray", "taps": 4, "max_width": 25, "output_size": (53, 7)}
SCALERS = cases(
    [WIDE, DOUBLING],
    [
        WIDE | {"taps": 8},
        WIDE | {"taps": 8, "max_width": 26, "output_size": (54, 7)},
        WIDE | {"taps": 1, "legal": True},
        WIDE | {"taps": 2, "lanes": 2},
        WIDE | {"taps": 16, "lanes": 2, "bits": 14, "legal": True},
        {"lanes": 4, "format": "gray", "taps": 6},
        {"lanes": 4, "format": "rgb", "taps": 2},
        {"lanes": 2, "format": "yuv444", "taps": 1},
        {"lanes": 4, "format": "yuv444", "taps": 4, "size": (21, 9), "output_size": (13, 20)},
    ],
)


@pytest.mark.parametrize("parameters", SCALERS)
def test_scaled_frames_of_any_sizes_follow_each_other(parameters):
    built = scaler(**parameters)
    for stalls in STALLS.values():
        check_jobs(built, scaler_jobs(built, 200), stalls=stalls)


@pytest.mark.parametrize(
    "parameters",
    cases(
        [WIDE | {"size": (10, 4), "output_size": (20, 8)}],
        [
            WIDE | {"taps": 8, "size": (18, 6), "output_size": (36, 12), "siting": "left"},
            WIDE | {"lanes": 2, "size": (10, 4), "output_size": (20, 4), "siting": "center"},
            {"lanes": 4, "taps": 6, "size": (26, 6), "output_size": (13, 4), "siting": "center"},
            {"lanes": 2, "format": "rgb", "taps": 4, "size": (7, 3), "output_size": (7, 3)},
        ],
    ),
)
def test_sizes_that_leave_few_phases_need_no_multiplier(parameters):
    built = scaler(**parameters)
    frames, size = frames_for(built, [built.parameters.size] * 2), built.parameters.output_size
    for siting in [built.parameters.siting] if built.parameters.siting else (Siting.LEFT, Siting.CENTER):
        check(built, frames, scaling(built, size, siting=siting), "amaranth", STALLS["both"])
    assert "$mul" not in rtlil.convert(built.core.component(built.parameters))


@slow
def test_the_scaler_is_exact_at_every_ratio_up_to_the_greatest_shrink():
    built = scaler(**WIDE)
    for siting in (Siting.LEFT, Siting.CENTER):
        frames = frames_for(built, [(width, 2) for width in range(2, 224, 2)])
        check(built, frames, scaling(built, (14, 2), siting=siting), stalls=STALLS["both"])


@slow
def test_the_scaler_is_exact_after_a_broken_frame_or_a_reset():
    built = scaler(**WIDE)
    for fault in FRAMING_FAULTS:
        check_recovery(built, (22, 7), scaling(built, (34, 5)), fault, STALLS["both"])
    check_reset(built, (22, 9), scaling(built, (18, 14)), STALLS["both"])


@slow
@pytest.mark.parametrize(
    ("source", "target"), [((128, 50), (256, 100)), ((250, 90), (256, 100)), ((256, 100), (150, 60))]
)
def test_the_scalers_busier_side_runs_at_nearly_a_beat_a_clock(source, target):
    built = scaler(**WIDE)
    counted = check(built, frames_for(built, [source] * 2), scaling(built, target))
    assert max(counted.pixels_in, counted.pixels_out) / counted.clocks > 3.3


@pytest.mark.parametrize(
    "parameters",
    cases(
        [{"lanes": 4, "format": "gray"}],
        [{"lanes": 2, "format": "rgb"}, {"lanes": 2, "format": "yuv422"}, {"lanes": 4, "format": "yuv422"}],
    ),
)
def test_the_framer_moves_the_source_by_any_number_of_pixels(parameters):
    built, random, jobs = design("framer", **parameters), Random(0), []
    for n in range(600):
        source, size = ((random.choice(widths(built, 18)), random.randint(1, 3)) for _ in range(2))
        left = random.choice([*range(-20, 21, widths(built, 2).step), -8000, 8000])
        settings = Framing(size=size, left=left, top=random.randint(-1, 1), full_range=n % 3 == 0)
        jobs.append((frames_for(built, [source], n), settings))
    for stalls in STALLS.values():
        check_jobs(built, jobs, stalls=stalls)
    for fault in FRAMING_FAULTS:
        check_recovery(built, (22, 7), Framing(size=(18, 5), left=2, top=-3), fault, STALLS["both"])
    check_reset(built, (22, 7), Framing(size=(18, 5), left=-6, top=1), STALLS["both"])


@slow
def test_a_framer_with_its_geometry_built_in_is_exact():
    built = design("framer", lanes=2, size=(9, 3), output_size=(11, 4), corner=(-3, 1))
    check(
        built,
        frames_for(built, [(9, 3)] * 2),
        Framing(size=(11, 4), left=-3, top=1),
        "amaranth",
        STALLS["both"],
    )


COLOUR = [
    ("chroma", {"format": "yuv422"}),
    ("chroma", {"format": "yuv444", "bits": 10}),
    ("matrix", {"format": "yuv422", "bits": 10}),
    ("matrix", {"format": "yuv444"}),
    ("matrix", {"format": "yuv422", "target_range": "full", "target_matrix": "bt709"}),
    ("matrix", {"format": "yuv444", "output_format": "rgb"}),
]


@slow
@pytest.mark.parametrize(("lanes", "case"), list(product((2, 4), COLOUR)), ids=str)
def test_colour_is_exact_on_lines_of_every_length(lanes, case):
    built = design(case[0], lanes=lanes, **case[1])
    frames = frames_for(built, [(width, 2) for width in widths(built, 14)])
    check(built, frames, built.core.example_settings(built.parameters, Random(5)), "amaranth", STALLS["both"])


@pytest.mark.parametrize("core", ["scaler", "framer", "matrix", "chroma"])
def test_more_than_four_lanes_are_refused(core):
    with pytest.raises(ParameterError, match="`lanes` is at most 4 for this core, not 8"):
        replace(design(core).parameters, lanes=8)


@slow
@pytest.mark.exhaustive
def test_the_stages_of_the_uhd_upscaler_work_in_a_row_at_a_small_size():
    example = load_system(Path(__file__).parents[3] / "examples/systems/uhd_upscaler.toml")
    stages = [{"core": each.core, "name": each.name, **each.keys} for each in example.stages]
    stages[0]["output_size"], stages[1]["output_size"] = (22, 8), (46, 16)
    stages[-1]["timing"] = "1 48 52 56 96 16 20 22 40"
    system = System("small", stages, **example.keys | {"max_width": 32})
    built = Design(system, system.parameters())
    settings = system.example_settings(built.parameters, Random(3))
    check(built, frames_for(built, [(26, 9)] * 3), settings, stalls=STALLS["both"])
