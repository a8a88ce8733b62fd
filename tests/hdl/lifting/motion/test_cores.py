"""The cores of `--mode motion` against their model."""

from itertools import product

import numpy as np
import pytest

from fieldlift_golden import Field, Lifting, ParameterError, PixelFormat, deinterlace
from fieldlift_golden.lifting.motion.codes import read_codes, vectors_of
from fieldlift_golden.lifting.motion.design import DOWNS
from fieldlift_sim.beats import pixel_format
from fieldlift_sim.cores.fields import FieldLifting
from fieldlift_sim.engines.job import Job
from support.core_runs import (
    FRAMING_FAULTS,
    PAIR,
    STALLS,
    check,
    check_recovery,
    check_reset,
    design,
    noise,
    source_format,
)
from support.motion_clips import drifting_clip

pytestmark = pytest.mark.slow

BUILDS = [{"format": "gray"}, {"format": "yuv422", "bits": 10}]
SIZES = [(112, 40), (112, 27), (112, 48), *product((2, 14, 16, 18, 32, 46), (1, 2, 3, 7, 8, 9, 10, 17))]


def built(core, build):
    return design(core, mode="motion", max_width=112, max_height=48, **build)


def clip_of_every_size(format):
    return [frame for n, size in enumerate(SIZES) for frame in drifting_clip(format, size, 3, seed=n)]


@pytest.mark.parametrize("keep", Field)
@pytest.mark.parametrize("build", BUILDS, ids=str)
@pytest.mark.parametrize("core", PAIR)
def test_a_clip_of_every_size_equals_the_model_under_stalls(core, build, keep):
    hardware, lifting = built(core, build), Lifting(mode="motion", keep=keep, threshold_chroma=40)
    pictures = list(hardware.core.stimulus(clip_of_every_size(source_format(hardware)), lifting))
    for stalls in ("none", "both"):
        check(hardware, pictures, lifting, stalls=STALLS[stalls])


def test_those_clips_have_woven_blocks_and_every_down():
    frames = deinterlace(clip_of_every_size(source_format(built("deinterlacer", {}))), Lifting(mode="motion"))
    codes = np.concatenate([read_codes(frame.planes[0], Field.TOP).ravel() for frame in frames])
    down, across = vectors_of(codes[codes != 0])
    assert 0.05 < (codes == 0).mean() < 0.5
    assert set(down) == {*DOWNS, -DOWNS[-1]} and abs(across).max() == 40 and (across % 2).any()


@pytest.mark.parametrize(
    "build", [*BUILDS, pytest.param({"format": "rgb", "bits": 14}, marks=pytest.mark.exhaustive)], ids=str
)
def test_the_reinterlacer_equals_the_model_on_any_input(build):
    hardware = built("reinterlacer", build)
    for keep, threshold in zip(Field, (0, 200), strict=True):
        lifting = Lifting(mode="motion", keep=keep, threshold=threshold)
        check(hardware, noise(pixel_format(hardware.interface.input), SIZES), lifting, stalls=STALLS["sink"])


@pytest.mark.parametrize("core", ["field-deinterlacer", "field-reinterlacer"])
def test_the_field_cores_equal_the_model_under_stalls(core):
    hardware = built(core, {"store": "bram"})
    settings = FieldLifting(lifting=Lifting(mode="motion"), first_field=Field.BOTTOM)
    frames = [
        frame for size in ((112, 27), (18, 2)) for frame in drifting_clip(source_format(hardware), size, 3)
    ]
    check(hardware, list(hardware.core.stimulus(frames, settings)), settings, stalls=STALLS["both"])


def test_a_gray_core_lifts_each_plane_by_its_own_vectors():
    hardware, lifting = built("deinterlacer", BUILDS[0]), Lifting(mode="motion")
    frames = drifting_clip(PixelFormat(layout="yuv444"), (64, 16), 2)
    found = list(Job(hardware.core, lifting, design=hardware).run(frames))
    assert found == list(hardware.model(frames, lifting)) != list(deinterlace(frames, lifting))


@pytest.mark.parametrize("fault", FRAMING_FAULTS)
def test_the_reinterlacer_is_exact_again_after_a_broken_frame(fault):
    check_recovery(built("reinterlacer", BUILDS[0]), (34, 9), Lifting(mode="motion"), fault)


def test_a_run_that_the_core_is_not_built_for_is_refused():
    [frame] = drifting_clip(PixelFormat(), (16, 50), 1)
    for hardware, cause in (
        (built("deinterlacer", BUILDS[0]), "up to 48 lines"),
        (design("deinterlacer"), "other than motion"),
    ):
        with pytest.raises(ParameterError, match=cause):
            check(hardware, [frame], Lifting(mode="motion"))


@pytest.mark.parametrize("core", PAIR)
def test_a_reset_forgets_the_frames_before(core):
    check_reset(built(core, BUILDS[0]), (18, 4), Lifting(mode="motion"))
