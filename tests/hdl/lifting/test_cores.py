"""The lifting pair against its model."""

from itertools import product
from random import Random

import numpy as np
import pytest

from fieldlift_golden import Field, Lifting, ParameterError, Picture, PixelFormat
from fieldlift_golden.lifting.settings import RUN_TIME_MODES
from fieldlift_sim import Scoreboard, Simulator
from fieldlift_sim.beats import Shape, pixel_format, to_beats, to_pictures
from fieldlift_sim.benches.bench import Configure
from fieldlift_sim.engines.engine import make_bench, picture_steps
from support.core_runs import PAIR, STALLS, check, design, noise, stimulus

SMALL_SIZES = np.random.default_rng(4).permutation([*product([*range(1, 9), 32], range(1, 7))] * 3).tolist()


def any_input(built, sizes, seed=0):
    """For a reinterlacer, most of this is no valid code."""
    return noise(pixel_format(built.interface.input), sizes, seed)


@pytest.mark.parametrize("stalls", STALLS)
@pytest.mark.parametrize("core", PAIR)
def test_frames_of_every_small_size_follow_each_other_in_every_mode(core, stalls):
    for mode, keep in product(RUN_TIME_MODES, Field):
        pictures = any_input(design(core), SMALL_SIZES)
        check(design(core), pictures, Lifting(mode=mode, keep=keep), stalls=STALLS[stalls])


@pytest.mark.parametrize("mode", RUN_TIME_MODES)
@pytest.mark.parametrize("core", PAIR)
def test_every_sample_meets_every_prediction(core, mode):
    built = design(core)
    format = pixel_format(built.interface.input)
    kept, lifted = (grid.reshape(-1, 32) for grid in np.mgrid[:256, : 1 << format.bits])
    kept = kept << (format.bits - 8)
    # Each lifted line lies between two equal kept ones; a fourth line keeps the fields in step.
    plane = np.stack([kept, lifted, kept, lifted], axis=1).reshape(-1, 32).astype(format.dtype)
    frames = [Picture(planes=(part,), format=format) for part in np.split(plane, 4)]
    for threshold in (0, 1, 37, 255) if mode.has_threshold else (None,):
        check(built, frames, Lifting(mode=mode, threshold=threshold))


@pytest.mark.parametrize("core", PAIR)
def test_settings_may_change_with_every_frame(core):
    built, random = design(core), Random(1)
    jobs = [
        ([each], built.core.example_settings(built.parameters, random))
        for each in any_input(built, SMALL_SIZES)
    ]
    stream = make_bench("rtl", built).simulate(step for job in jobs for step in picture_steps(built, *job))
    found = to_pictures(stream, (Shape.of(picture) for [picture], _ in jobs), built.interface.output)
    Scoreboard(next(built.model(*job)) for job in jobs).check_all(found)


@pytest.mark.parametrize("core", PAIR)
def test_a_setting_changed_in_mid_frame_waits_for_the_next_frame(core):
    built = design(core)
    first, second = any_input(built, [(12, 6), (7, 3)])
    before, after = Lifting(), Lifting(mode="knee", threshold=9, keep="bottom")
    beats = to_beats(first, built.interface.input)
    for cut in (1, 12, 40, len(beats) - 1):
        steps = [
            Configure(built.setting_values(before, Shape.of(first))),
            beats[:cut],
            Configure(built.setting_values(after, Shape.of(second))),
            beats[cut:],
            to_beats(second, built.interface.input),
        ]
        stream = make_bench("rtl", built).simulate(steps)
        found = to_pictures(stream, map(Shape.of, (first, second)), built.interface.output)
        Scoreboard([*built.model([first], before), *built.model([second], after)]).check_all(found)


@pytest.mark.parametrize("height", [1, 2, 3, 8])
@pytest.mark.parametrize("core", PAIR)
def test_a_pixel_comes_out_on_every_clock_over_frames_back_to_back(core, height):
    counted = check(design(core), any_input(design(core), [(32, height)] * 6), Lifting())
    assert counted.pixels_per_clock == 1
    assert 32 <= counted.delay <= 32 + 24


@pytest.mark.parametrize("core", PAIR)
def test_last_line_comes_out_without_a_next_frame(core):
    assert check(design(core), any_input(design(core), [(9, 4)]), Lifting()).pixels_out == 36


def test_the_two_cores_in_a_row_give_the_source_back():
    source = noise(PixelFormat(), [(32, 9)] * 3)
    for mode in RUN_TIME_MODES:
        there, back = (Simulator(design(core), stalls=STALLS["both"]) for core in PAIR)
        Scoreboard(source).check_all(back.run(there.run(source, Lifting(mode=mode)), Lifting(mode=mode)))


@pytest.mark.parametrize("mode", RUN_TIME_MODES)
@pytest.mark.parametrize("core", PAIR)
def test_each_mode_works_built_in(core, mode):
    threshold = 40 if mode.has_threshold else None
    built = design(core, bits=10, mode=mode, threshold=threshold)
    for keep in Field:
        pictures = any_input(built, [(3, 2), (12, 5), (1, 3), (5, 1), (6, 4)])
        check(built, pictures, Lifting(mode=mode, threshold=threshold, keep=keep), "amaranth", STALLS["both"])


@pytest.mark.parametrize("size", [(1, 1), (1, 4), (2, 2), (3, 3), (4, 1), (4, 3), (5, 2), (16, 4)], ids=str)
@pytest.mark.parametrize("mode", ["fixed", "adaptive"])
def test_each_size_works_built_in(mode, size):
    built = design("deinterlacer", size=size, mode=mode, keep="bottom")
    for stalls in ("none", "both"):
        check(
            built, any_input(built, [size] * 4), Lifting(mode=mode, keep="bottom"), "amaranth", STALLS[stalls]
        )


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [0, 1, 43, 127, 128])
def test_a_built_in_threshold_parts_still_from_moving_as_the_model_does(threshold):
    built = design("deinterlacer", mode="adaptive", threshold=threshold)
    near = np.clip([2 * threshold + n for n in (-1, 0, 1)], 0, 255)
    kept, lifted = [0, 0, 0, 255, 255, 255], [*near, *(255 - near)]
    frame = Picture(planes=([kept, lifted, kept],), format=PixelFormat())
    check(built, [frame, *any_input(built, [(16, 5)])], Lifting(threshold=threshold), "amaranth")


def test_the_picture_comes_out_at_the_sources_depth():
    built = design("deinterlacer", picture=True)
    assert built.interface.output.bits == 8
    for mode in RUN_TIME_MODES:
        check(built, any_input(built, [(12, 5)]), Lifting(mode=mode), "amaranth", STALLS["both"])


WIDE = [
    {"format": "yuv422", "bits": 10, "lanes": 4},
    {"format": "yuv444", "bits": 12, "lanes": 2},
    {"format": "rgb", "bits": 14, "lanes": 1},
    {"format": "gray", "bits": 9, "lanes": 8, "pad_components": True},
]


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["rtl", "amaranth", "cocotb"])
@pytest.mark.parametrize(("core", "parameters"), list(zip(PAIR * 2, WIDE, strict=True)), ids=str)
def test_lanes_and_formats_work_in_every_engine(core, parameters, engine):
    built, random = design(core, **parameters), Random(2)
    for _ in range(12 if engine == "rtl" else 1):
        settings = built.core.example_settings(built.parameters, random)
        pictures = stimulus(built, [(32, 4), (2, 3), (18, 5), (10, 1), (26, 2)], settings)
        check(built, pictures, settings, engine, STALLS["both"])


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [1, 2, 4, 8, 16])
@pytest.mark.parametrize("format", ["gray", "yuv422", "yuv444", "rgb"])
def test_every_format_works_with_every_lane_count(format, lanes):
    for core in PAIR:
        built = design(core, format=format, lanes=lanes, mode="adaptive")
        settings = Lifting(threshold=12, threshold_chroma=3)
        check(built, any_input(built, [(26, 3), (8, 2)]), settings, "amaranth", STALLS["both"])


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize("core", PAIR)
def test_with_sixteen_lanes_a_line_may_end_in_any_of_them(core):
    built = design(core, format="yuv422", bits=10, lanes=16, max_width=7680)
    pictures = any_input(built, [*((width, 3) for width in range(2, 100, 2)), (7678, 4), (7680, 3)])
    for mode, stalls in product(RUN_TIME_MODES, STALLS.values()):
        check(built, pictures, Lifting(mode=mode), stalls=stalls)


@pytest.mark.parametrize("core", ["field-deinterlacer", "interlacer", "retimer"])
def test_only_the_pair_has_sixteen_lanes(core):
    with pytest.raises(ParameterError, match="`lanes` is at most 8 for this core, not 16"):
        design(core, lanes=16)
