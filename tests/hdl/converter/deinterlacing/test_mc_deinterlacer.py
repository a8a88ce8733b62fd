"""The whole motion-compensated deinterlacer. It takes long to compile, so one design serves most tests."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from fieldlift_golden import Field, ParameterError, Picture, PixelFormat, Size, split_fields
from fieldlift_golden.converter import Deinterlacing, McParameters, deinterlace_fields
from fieldlift_golden.converter.deinterlacing import Search
from fieldlift_sim import CORES, Stalls
from fieldlift_sim.beats import Beats, Shape, to_beats
from fieldlift_sim.benches.bench import Reset
from fieldlift_sim.engines.engine import make_bench, picture_steps
from fieldlift_sim.engines.job import Job
from support.core_runs import FRAMING_FAULTS, STALLS, check, check_jobs, harsh_frames, with_fault
from support.exports import export
from support.field_clips import panning, woven
from support.field_streams import configure, run_steps

CORE = CORES["mc-deinterlacer"]
FORMAT = PixelFormat(layout="yuv422", bits=10)
MC, SIZE = Deinterlacing(), Size(56, 19)
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def design():
    return export(CORE.name)


def moving_frames(size, count, velocity=(1.3, -2.6), format=FORMAT, first_field=Field.TOP):
    planes = [
        panning(side, 2 * count, velocity, format.bits, 0.2)
        for side in format.layout.plane_sizes(Size(*size))
    ]
    frames = [
        Picture(planes=tuple(gray.planes[0] for gray in each), format=format)
        for each in zip(*planes, strict=True)
    ]
    return list(woven(frames, first_field))


def fields_of(frames, settings=MC):
    return list(split_fields(frames, settings.first_field))


@slow
@pytest.mark.parametrize("velocity", [(15.5, 31), (-16, -32)])
def test_motion_at_the_limits_of_the_search(design, velocity):
    check(design, fields_of(moving_frames((192, 128), 4, velocity)), MC)


@slow
def test_a_scene_cut_is_followed_as_in_the_model(design):
    before, after = (moving_frames((96, 48), 3, velocity) for velocity in ((3, -7), (-2, 5)))
    negatives = [replace(frame, planes=tuple(FORMAT.peak - p for p in frame.planes)) for frame in after]
    check(design, fields_of(before)[:3] + fields_of(negatives)[1:], MC, stalls=STALLS["both"])


@slow
def test_a_block_takes_the_clocks_of_its_passes_and_each_field_is_read_once_a_frame(design):
    counted = check(design, fields_of(moving_frames((192, 128), 6)), MC, stalls=Stalls(memory_latency=40))
    assert 0.85 < counted.pixels_per_clock / (128 / (14 * 12)) <= 1
    assert 3.8 < counted.bytes_read / counted.bytes_written <= 4


@slow
@pytest.mark.parametrize("stalls", [*STALLS.values(), Stalls(memory=0.8, memory_latency=1000)], ids=repr)
def test_clips_of_any_size_length_and_order_follow_each_other(design, stalls):
    random, jobs = Random(0), []
    for seed in range(24):
        size = random.choice([2, 4, 16, 18, 34, 70]), random.choice([2, 3, 4, 7, 8, 9, 17, 70])
        settings, count = CORE.example_settings(design.parameters, random), random.randint(1, 3)
        velocity = random.choice([(0, 0), (random.uniform(-4, 4), random.uniform(-9, 9))])
        moving = moving_frames(size, count, velocity, first_field=settings.first_field)
        jobs.append(
            (
                fields_of(moving if seed % 3 else harsh_frames(FORMAT, [size] * count, seed), settings),
                settings,
            )
        )
    check_jobs(design, jobs, stalls=stalls)


@slow
@pytest.mark.parametrize(("middle", "count"), [([4], 9), ([5], 8), ([5, 4], 8), ([4, 5, 5], 10)])
def test_fields_out_of_order_are_flagged_and_the_search_starts_afresh(design, middle, count):
    frames = moving_frames(SIZE, 5)
    fields = fields_of(frames)
    steps = [configure(design, MC, SIZE), *(fields[n] for n in (0, 1, 2, 3, *middle))]
    found, faults = run_steps(design, [*steps, *picture_steps(design, fields[6:], MC)], SIZE)
    assert (faults, len(found)) == ({"field_order"}, count)
    assert found[:3] == list(deinterlace_fields(frames, MC))[:3]
    assert found[-4:] == list(deinterlace_fields(frames[3:], MC))


@slow
@pytest.mark.parametrize("fault", FRAMING_FAULTS)
def test_a_broken_field_harms_only_the_frames_that_use_it(design, fault):
    frames = moving_frames(SIZE, 5, (0, 2))
    steps = list(picture_steps(design, fields_of(frames), MC))
    steps[3] = with_fault(steps[3], fault, at=60, beats=10)
    found, faults = run_steps(design, steps, SIZE, stalls=STALLS["both"])
    due = list(deinterlace_fields(frames, MC))
    assert (faults, found[0], found[5:]) == ({fault}, due[0], due[5:])


@slow
def test_after_a_reset_in_mid_frame_all_is_as_from_power_on(design):
    fields = fields_of(moving_frames(SIZE, 3))
    steps = list(picture_steps(design, fields, MC))
    due = Beats.join([to_beats(frame, design.interface.output) for frame in design.model(fields, MC)])
    for cut in range(1, len(steps[4]), 19):
        stream = make_bench("rtl", design).simulate([*steps[:4], steps[4][:cut], Reset(), *steps])
        assert np.array_equal(Beats.join(list(stream)).samples[-len(due) :], due.samples)


@pytest.mark.exhaustive
def test_420_goes_plane_by_plane_through_a_small_search_with_its_store_on_chip():
    settings = Deinterlacing(first_field="bottom", search=Search(range_across=5, range_down=2, candidates=4))
    frames = moving_frames((37, 43), 3, format=PixelFormat(layout="yuv420"), first_field=Field.BOTTOM)
    job = Job(CORE, settings, store="bram", lanes=1)
    assert list(job.run(fields_of(frames, settings))) == list(deinterlace_fields(frames, settings))


@pytest.mark.parametrize(
    ("wrong", "message"), [({"bits": 14}, "depth"), ({"lanes": 8}, "1, 2 or 4"), ({"range_down": 5}, "even")]
)
def test_what_cannot_be_built_is_refused(wrong, message):
    with pytest.raises(ParameterError, match=message):
        McParameters(**wrong)


@pytest.mark.parametrize("settings", [Deinterlacing(method="ma"), Deinterlacing(search=Search(candidates=8))])
def test_settings_that_the_core_was_not_built_for_are_refused(settings):
    with pytest.raises(ParameterError, match="this core"):
        CORE.setting_values(McParameters(), settings, Shape(SIZE))
