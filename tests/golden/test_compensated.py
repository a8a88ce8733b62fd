"""`mc`: its parts, and its compiled form against the plain one."""

import numpy as np
import pytest

from fieldlift_golden import Field, PixelFormat
from fieldlift_golden.converter.deinterlacing import Search
from fieldlift_golden.converter.deinterlacing.compensated.model import Compensator, PlainCompensator
from fieldlift_golden.converter.deinterlacing.neighbourhood import neighbourhoods
from support.field_clips import gray, panning, random_frames, woven


@pytest.mark.parametrize(
    ("size", "bits", "search"),
    [
        ((70, 45), 8, Search()),
        ((277, 18), 10, Search(range_across=3, range_down=2, candidates=16)),
        ((33, 31), 12, Search(range_across=128, range_down=48, candidates=4)),
        ((1, 2), 8, Search()),
        ((17, 9), 9, Search()),
    ],
)
@pytest.mark.parametrize("first_field", Field)
def test_the_compiled_form_equals_the_plain_one(size, bits, search, first_field):
    extremes = np.random.default_rng(1).integers(0, 2, (2, *size[::-1])) * ((1 << bits) - 1)
    frames = [
        *panning(size, 4, (1.3, -2.6), bits),
        *panning(size, 4, (0, 0), bits),
        *random_frames(2, size, PixelFormat(bits=bits)),
        *gray([*extremes, *np.zeros_like(extremes)], bits),
    ]
    plain, compiled = PlainCompensator(search), Compensator(search)
    for near in neighbourhoods(woven(frames, first_field), first_field):
        expected, lines = plain(near.planes[0]), compiled(near.planes[0])
        np.testing.assert_array_equal(compiled.vectors, plain.vectors)
        np.testing.assert_array_equal(lines, expected)
