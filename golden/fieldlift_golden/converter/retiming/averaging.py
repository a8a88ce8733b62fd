"""Each output as the mean of the source over its own period, so a lower rate blurs and does not judder."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, pairwise
from math import floor

import numpy as np

from ...pictures import Picture, Plane
from .time_unit import WEIGHT_BITS


def average(frames: Iterator[Picture], period: Fraction) -> Iterator[Picture]:
    """An output lasts `period` source frames, each of which is held for its duration.

    A frame's weight has as many bits as its samples, and at least WEIGHT_BITS. The last frame of the clip, or
    of its size, stands in for the rest of its period.
    """
    outputs, given, sums = 0, 0, list[Plane]()
    for index, (frame, following) in enumerate(pairwise(chain(frames, [None]))):
        assert frame is not None
        bits = max(frame.format.bits, WEIGHT_BITS)
        is_last = following is None or following.size != frame.size
        while (start := outputs * period) < index + 1:
            reached = 1 << bits if is_last else min(floor((index + 1 - start) / period * 2**bits), 1 << bits)
            sums = sums or [np.zeros(plane.shape, np.int64) for plane in frame.planes]
            for total, plane in zip(sums, frame.planes, strict=True):
                total += plane * np.int64(reached - given)
            given = reached
            if reached < 1 << bits:
                break
            planes = tuple((total + (1 << (bits - 1))) >> bits for total in sums)
            yield Picture(planes=planes, format=frame.format)
            outputs, given, sums = outputs + 1, 0, []
