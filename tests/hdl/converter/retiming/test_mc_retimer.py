from fractions import Fraction
from itertools import chain

import numpy as np
import pytest

from fieldlift_golden import ParameterError, Picture, Size
from fieldlift_golden.converter import McRetimerParameters, Retiming, retime
from fieldlift_sim import CORES, Design, Stalls
from fieldlift_sim.beats import Beats, Shape, pixel_format, to_beats, to_pictures
from fieldlift_sim.benches.bench import Reset, Settle
from fieldlift_sim.engines.engine import make_bench, picture_steps
from support.core_runs import FRAMING_FAULTS, STALLS, check, frames_for, with_fault
from support.exports import export
from support.field_streams import configure, run_steps
from support.textures import texture, with_text

pytestmark = pytest.mark.slow

CORE, DESIGN = CORES["mc-retimer"], export("mc-retimer")
SIZE = Size(24, 10)


def retiming(source, target):
    return Retiming(source_rate=Fraction(source), target_rate=Fraction(target))


def coloured(luma, design=DESIGN):
    """A frame whose other planes, and lowest bits, move with `luma`."""
    format = pixel_format(design.interface.input)
    deep = luma * format.peak // 255
    others = [
        (deep // 2 + 9)[:, :: format.layout.subsampling[0]],
        (format.peak - deep)[:, :: format.layout.subsampling[0]],
    ]
    return Picture(planes=(deep, *others)[: len(format.layout.plane_sizes(Size(2, 2)))], format=format)


def scene(size, count, down=2.3, across=-5.6, seed=0, design=DESIGN):
    """A pan, with a square that goes the other way."""
    frames = []
    for t in range(count):
        luma = texture(seed, down * t, across * t, size=size)
        square = luma[8 : 8 + 24, 10 + 7 * t : 34 + 7 * t]
        square[:] = texture(seed + 1, size=square.shape[::-1])
        frames.append(coloured(luma, design))
    return frames


@pytest.mark.parametrize("rates", [(50, 60), (60, 50), (50, "60000/1001"), (1, 1), (1, 7), (9, 2)], ids=str)
def test_any_two_rates_give_what_the_model_gives(rates):
    for count, size, stalls in zip(
        (1, 2, 7, 4), (SIZE, (2, 1), (38, 19), (64, 48)), STALLS.values(), strict=True
    ):
        check(DESIGN, scene(size, count), retiming(*rates), stalls=stalls)


@pytest.mark.parametrize("width", [DESIGN.parameters.longest_line, 330, 328])
def test_the_panels_of_a_wide_picture_meet_without_a_seam(width):
    check(DESIGN, scene((width, 36), 3, 1, 21.5), retiming(3, 4), stalls=STALLS["both"])


@pytest.mark.parametrize(("down", "across"), [(19, 0), (-19, 50), (38, -60)])
def test_vectors_reach_the_ends_of_the_windows(down, across):
    check(DESIGN, scene((200, 128), 3, down, across), retiming(2, 5))


def test_text_a_cut_and_noise():
    text = [coloured(with_text(texture(0, 0, 6 * t, size=(112, 80)))[0]) for t in range(3)]
    frames = [*text, *scene((112, 80), 2, seed=5), *frames_for(DESIGN, [(112, 80)] * 2)]
    due = list(retime(frames, retiming(1, 3)))
    assert due[7:9] == frames[2:4]
    check(DESIGN, frames, retiming(1, 3), stalls=STALLS["sink"])


def test_a_slow_memory_changes_nothing():
    stalls = Stalls(source=0.2, sink=0.2, memory=0.8, memory_latency=1000)
    check(DESIGN, scene((70, 40), 4), retiming(50, 60), stalls=stalls)


def test_frames_of_different_sizes_are_not_mixed():
    frames = [*scene(SIZE, 3), *scene((40, 17), 3), *scene(SIZE, 1), *scene((8, 30), 2)]
    for rates in ((2, 3), (5, 2)):
        check(DESIGN, frames, retiming(*rates), stalls=STALLS["both"])


def test_each_clip_starts_afresh():
    jobs = [
        (scene(SIZE, 4, seed=n, across=9 - 8 * n), retiming(7, target)) for n, target in enumerate((9, 9, 4))
    ]
    steps = [*picture_steps(DESIGN, *jobs[0]), *picture_steps(DESIGN, *jobs[1]), Settle()]
    found, faults = run_steps(DESIGN, [*steps, *picture_steps(DESIGN, *jobs[2])], SIZE)
    assert (found, faults) == (list(chain.from_iterable(retime(*job) for job in jobs)), set())


@pytest.mark.parametrize("fault", FRAMING_FAULTS)
def test_a_broken_frame_is_retimed_as_the_frame_that_it_was_mended_to(fault):
    frames, settings = scene(SIZE, 4), retiming(1, 2)
    steps = list(picture_steps(DESIGN, frames, settings))
    steps[2] = with_fault(steps[2], fault)
    found, faults = run_steps(DESIGN, steps, SIZE, stalls=STALLS["both"])
    assert (faults, found) == ({fault}, list(retime([frames[0], found[2], *frames[2:]], settings)))


def test_after_a_reset_at_any_time_all_is_as_from_power_on():
    frames, settings = scene(SIZE, 6), retiming(5, 6)
    steps = list(picture_steps(DESIGN, frames, settings))
    due = Beats.join([to_beats(frame, DESIGN.interface.output) for frame in retime(frames, settings)])
    for cut in range(1, len(steps[4]), 47):
        stream = make_bench("rtl", DESIGN).simulate([*steps[:4], steps[4][:cut], Reset(), *steps])
        assert np.array_equal(Beats.join(list(stream)).samples[-len(due) :], due.samples)


@pytest.mark.parametrize(
    "stalls", [Stalls(source=0.96), Stalls(source=0.8, sink=0.93)], ids=["fast sink", "slow sink"]
)
def test_free_running_it_shows_a_pan_at_ever_later_places(stalls):
    size, speed = Size(64, 24), 4
    frames = [coloured(texture(0, 0, speed * t, size=size)) for t in range(8)]
    *clip, ending, last = picture_steps(DESIGN, frames, retiming(1, 1))
    steps = [configure(DESIGN, retiming(1, 1), size, free_running=1), *clip[1:], ending, last]
    beats = Beats.join(list(make_bench("rtl", DESIGN, stalls=stalls).simulate(steps)))
    shapes = [Shape(size)] * (len(beats) // (size.width * size.height))
    places = np.arange(0, 7 * speed + 0.1, 0.25)
    truths = np.array([coloured(texture(0, 0, place, size=size)).planes[0] for place in places], int)
    errors = [
        abs(truths - frame.planes[0]).mean((1, 2))
        for frame in to_pictures(iter([beats]), shapes, DESIGN.interface.output)
    ]
    shown = places[np.argmin(errors, axis=1)]
    assert np.min(errors, axis=1).max() < 12
    assert (np.diff(shown) >= 0).all()
    assert np.count_nonzero(shown % speed) >= 2
    assert (len(shown) > len(frames)) == (stalls.sink == 0)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "parameters",
    [
        {"format": "rgb", "bits": 14, "lanes": 2, "size": (37, 20), "store": "bram"},
        {"format": "yuv444", "max_width": 40, "max_height": 20, "separate_clocks": True},
        {"format": "gray", "max_width": 1100, "max_height": 20, "lanes": 2},
    ],
    ids=lambda parameters: parameters["format"],
)
def test_other_formats_at_odd_widths(parameters):
    design = Design(CORE, McRetimerParameters(**parameters))
    for size in (
        [design.parameters.size]
        if design.parameters.size
        else [(3, 3), (design.parameters.longest_line - 1, 19)]
    ):
        check(design, scene(size, 3, design=design), retiming(3, 4), stalls=STALLS["both"])


def test_what_the_core_cannot_do_is_refused():
    with pytest.raises(ParameterError, match="by mc, not blend"):
        check(DESIGN, scene(SIZE, 1), Retiming(source_rate=1, target_rate=2, method="blend"))
    with pytest.raises(ParameterError, match="at most 2"):
        McRetimerParameters(lanes=4)
