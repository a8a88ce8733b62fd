from dataclasses import replace
from functools import cache, partial
from random import Random

import numpy as np
import pytest

from fieldlift_golden import ParameterError, Picture, PixelFormat, Size
from fieldlift_golden.converter import ScalerParameters, Scaling, scale
from fieldlift_golden.converter.scaling.model import scale_plane
from fieldlift_golden.converter.scaling.polyphase import Axis, coefficients
from fieldlift_golden.pictures import Siting
from fieldlift_sim import CORES, Design, Scoreboard, Simulator
from fieldlift_sim.beats import Shape, to_pictures
from fieldlift_sim.benches.bench import Configure
from fieldlift_sim.engines.engine import make_bench, picture_steps
from fieldlift_sim.engines.job import Job
from support.core_runs import (
    FRAMING_FAULTS,
    STALLS,
    check,
    check_jobs,
    check_recovery,
    check_reset,
    frames_for,
    harsh_frames,
)

pytestmark = pytest.mark.slow

DESIGNS = {
    "gray": {"taps": 4},
    "yuv422": {"format": "yuv422", "bits": 10, "taps": 6},
    "rgb": {"format": "rgb", "taps": 2},
    "longest": {"format": "yuv422", "bits": 14, "taps": 16},
    "shortest": {"format": "yuv422", "taps": 2},
    "lanes": {"format": "yuv422", "bits": 10, "taps": 4, "lanes": 4},
    "built in": {"format": "yuv444", "taps": 4, "size": (21, 9), "output_size": (13, 20)},
}


@cache
def design(name):
    return Design(CORES["scaler"], ScalerParameters(max_width=512, **DESIGNS[name]))


def random_jobs(built, count, longest=40):
    random, jobs = Random(1), []
    pair = 2 if built.parameters.format == "yuv422" else 1
    while len(jobs) < count:
        top = random.choice([3, longest // 3, longest])
        source, target = (Size(pair * random.randint(1, top), random.randint(1, top)) for _ in range(2))
        if all(side < 16 * due for side, due in zip(source, target, strict=True)):
            settings = Scaling(size=target, taps=built.parameters.taps, siting=random.choice(list(Siting)))
            jobs.append((frames_for(built, [source], len(jobs)), settings))
    return jobs


@pytest.mark.parametrize("stalls", STALLS)
@pytest.mark.parametrize("name", ["gray", "yuv422", "rgb", "longest", "shortest"])
def test_frames_of_any_sizes_follow_each_other(name, stalls):
    check_jobs(design(name), random_jobs(design(name), 100), stalls=STALLS[stalls])


@pytest.mark.parametrize("name", ["yuv422", "longest"])
def test_every_band_up_to_the_greatest_shrink_is_exact(name):
    built = design(name)
    settings = Scaling(size=(32, 2), taps=built.parameters.taps, siting="center")
    sizes = [(width, max(1, width // 16)) for width in (*range(30, 140, 2), 256, 400, 510)]
    check(built, frames_for(built, sizes), settings, stalls=STALLS["both"])


def test_built_in_sizes_leave_no_setting_and_refuse_others():
    built = design("built in")
    assert not built.interface.run_time_settings
    check(built, frames_for(built, [(21, 9)] * 3), Scaling(size=(13, 20), taps=4), stalls=STALLS["both"])
    with pytest.raises(ParameterError, match="output_width built in"):
        check(built, frames_for(built, [(21, 9)]), Scaling(size=(14, 20), taps=4))


@pytest.mark.parametrize("engine", ["amaranth", "cocotb"])
def test_the_other_engines_agree(engine):
    built = Design(CORES["scaler"], ScalerParameters(max_width=12, format="yuv422", taps=4))
    check_jobs(built, random_jobs(built, 4, longest=6), engine, STALLS["both"])


@pytest.mark.parametrize("siting", list(Siting))
@pytest.mark.parametrize(("source", "target"), [((21, 15), (30, 9)), ((24, 12), (11, 25))])
def test_a_gray_core_scales_each_plane_of_420_in_its_place(source, target, siting):
    frames = harsh_frames(PixelFormat(layout="yuv420"), [source] * 2)
    settings = Scaling(size=target, taps=4, siting=siting)
    job = Job(CORES["scaler"], settings, design=design("gray"))
    Scoreboard(scale(frames, settings)).check_all(job.run(frames))


@pytest.mark.parametrize("step", [0, 1 << 18, 5 << 20, (1 << 24) - 1])
@pytest.mark.parametrize("name", ["gray", "yuv422", "lanes"])
def test_steps_that_do_not_fit_the_sizes_zoom_or_repeat_the_edge(name, step):
    built = design(name)
    frames, taps, bits = frames_for(built, [(60, 20)] * 2), built.parameters.taps, built.parameters.bits
    configure, *beats = picture_steps(built, frames, Scaling(size=(12, 6), taps=taps, siting="center"))
    steps = [Configure(configure.values | {"step_x": step, "step_y": step}), *beats]
    stream = make_bench("rtl", built, stalls=STALLS["both"]).simulate(steps)

    def zoomed(frame):
        def axis(count):
            return Axis(count=count, start=(step - (1 << 20)) // 2 + (1 << 13), step=step)

        sizes = zip(frame.planes, frame.format.layout.plane_sizes(Size(12, 6)), strict=True)
        planes = [scale_plane(plane, *map(axis, size), taps=taps, bits=bits) for plane, size in sizes]
        return Picture(planes=planes, format=frame.format)

    Scoreboard(map(zoomed, frames)).check_all(
        to_pictures(stream, [Shape(Size(12, 6))] * 2, built.interface.output)
    )


def test_odd_widths_on_a_422_stream_do_not_upset_the_next_frame():
    built, settings = design("yuv422"), Scaling(size=(14, 7), taps=6)
    [frame] = frames_for(built, [(10, 5)])
    configure, beats = picture_steps(built, [frame], settings)
    odd = Configure(configure.values | {"width": 9, "output_width": 13, "output_height": 0})
    parts = list(make_bench("rtl", built).simulate([odd, beats, configure, beats]))
    found = to_pictures([beats.join(parts)[13:]], [Shape(settings.size)], built.interface.output)
    Scoreboard(scale([frame], settings)).check_all(found)


@pytest.mark.parametrize("fault", FRAMING_FAULTS)
def test_a_broken_stream_is_flagged_and_the_next_frame_is_exact(fault):
    check_recovery(design("yuv422"), (12, 7), Scaling(size=(18, 5), taps=6), fault, STALLS["both"])


def test_reset_at_any_time_leaves_nothing_behind():
    check_reset(design("yuv422"), (22, 9), Scaling(size=(18, 14), taps=6), STALLS["both"])


@pytest.mark.parametrize("source", [(510, 200), (340, 133), (192, 108), (128, 50)])
@pytest.mark.parametrize("name", ["gray", "yuv422"])
def test_the_busier_side_runs_at_nearly_a_pixel_a_clock(name, source):
    built = design(name)
    target = (510, 200) if source[0] in (192, 340) else (340, 132)
    counted = check(built, frames_for(built, [source] * 2), Scaling(size=target, taps=built.parameters.taps))
    assert max(counted.pixels_in, counted.pixels_out) / counted.clocks > 0.94


@pytest.mark.parametrize("engine", ["amaranth", "rtl"])
def test_nearest_neighbour_with_legal_output_is_exact(engine):
    built = Design(
        CORES["scaler"], ScalerParameters(max_width=80, format="yuv422", bits=10, taps=1, legal=True)
    )
    jobs = random_jobs(built, *((100, 40) if engine == "rtl" else (3, 6)))
    jobs = [(frames, replace(settings, legal=True)) for frames, settings in jobs]
    check_jobs(built, jobs, engine, STALLS["both"])


@pytest.mark.parametrize("taps", [1, 4])
def test_a_gray_core_clips_each_plane_to_its_own_legal_range(taps):
    frames = harsh_frames(PixelFormat(layout="yuv420"), [(5, 4)])
    settings = Scaling(size=(8, 6), taps=taps, legal=True)
    job = Job(CORES["scaler"], settings, engine=partial(Simulator, engine="amaranth"), max_width=8)
    Scoreboard(scale(frames, settings)).check_all(job.run(frames))


def test_no_filter_can_overflow_the_sum():
    assert max(np.abs(coefficients(taps)).sum(axis=2).max() for taps in range(2, 17, 2)) < 4 << 12


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"lanes": 8}, "at most 4"),
        ({"taps": 5}, "even"),
        ({"size": (64, 8), "output_size": (4, 8)}, "less than 16"),
        ({"format": "yuv422", "output_size": (7, 8)}, "pairs of pixels"),
    ],
)
def test_what_cannot_be_built_is_refused(parameters, words):
    with pytest.raises(ParameterError, match=words):
        ScalerParameters(**parameters)
