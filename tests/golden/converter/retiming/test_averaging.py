"""The `average` retimer."""

from fractions import Fraction
from math import ceil

import numpy as np
import pytest

from fieldlift_golden import PixelFormat
from fieldlift_golden.converter import Conversion, Retiming, VideoFormat, plan_conversion, retime
from support.field_clips import gray, random_frames


def averaged(frames, source, target):
    return list(retime(frames, Retiming(source_rate=source, target_rate=target, method="average")))


def levels(frames):
    return [int(frame.planes[0][0, 0]) for frame in frames]


def test_each_frame_counts_for_the_time_that_it_shares_with_the_period():
    frames = gray(np.full((2, 2), level) for level in (0, 100, 200, 50, 250))
    # Two periods of two and a half frames: (0 + 100 + 100) / 2.5 and (100 + 50 + 250) / 2.5.
    assert levels(averaged(frames, 60, 24)) == [80, 160]


@pytest.mark.parametrize(("source", "target"), [(60, 50), (50, 25), (60, 7), (2, 5), (1, 1)])
@pytest.mark.parametrize("bits", [8, 12])
def test_it_is_the_mean_of_the_source_sliced_finely_in_time(source, target, bits):
    frames = random_frames(19, (6, 4), PixelFormat(layout="yuv420", bits=bits))
    made = averaged(frames, source, target)
    assert len(made) == ceil(Fraction(19 * target, source))
    for plane in range(3):
        held = np.array([frame.planes[plane] for frame in frames + frames[-1:] * source], float)
        slices = held.repeat(target, axis=0)[: len(made) * source]
        means = slices.reshape(len(made), source, *held.shape[1:]).mean(axis=1)
        assert abs([frame.planes[plane] for frame in made] - means).max() < 2


def test_halving_the_rate_averages_and_does_not_merely_drop():
    plan = plan_conversion(
        VideoFormat(size=(2, 2), rate=50, pixels=PixelFormat()), Conversion(rate=25, retimer="average")
    )
    assert levels(plan.run(gray(np.full((2, 2), level) for level in (10, 30, 100, 200)))) == [20, 150]
