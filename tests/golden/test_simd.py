"""Lanes give what NumPy gives, and every compiled kernel uses vector instructions."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from numba import njit

from fieldlift_golden.simd import logarithm, looked_up, part, scratch, total, view, where, wide
from support import kernel_vectors

A, B = SAMPLES = np.random.default_rng(0).integers(-30000, 30000, (2, 16)).astype(np.int16)


def in_lanes(function):
    function = njit(function)

    @njit
    def kernel(samples, out):
        lanes, kept = view(samples, 16, np.int16), scratch(2, 16, 16, np.int32)
        kept[1, 0] = function(lanes[0, 0], lanes[1, 0])
        view(out, 16, np.int32)[0, 0] = kept[1, 0]

    kernel(SAMPLES, out := np.empty((1, 16), np.int32))
    return out[0].tolist()


def test_the_operators_wrap_as_those_of_numpy_do():
    def function(a, b):
        return (abs(a - 3 * b) >> 2 | -a << 1 & b) + (a < b) + 2 * (a >= 7) + 4 * (a * b == 0)

    assert in_lanes(function) == function(A, B).astype(np.int16).tolist()


def test_wide_lanes_do_not_wrap():
    expected = np.where(A > 0, A.astype(int) * B, np.minimum(np.maximum(A, -99), B))
    assert in_lanes(lambda a, b: where(a > 0, wide(a) * b, min(max(a, -99), b))) == expected.tolist()


def test_lanes_can_be_turned_summed_and_looked_up():
    table = np.arange(100, 108, dtype=np.int32)
    expected = np.roll(A, -3) + table[B & 7] + A.sum(dtype=int)
    assert (
        in_lanes(lambda a, b: looked_up(table, b & 7) + part(a, 3, 16) + total(wide(a))) == expected.tolist()
    )


def test_a_logarithm_is_the_leading_ones_place_and_the_bits_after_it():
    digits = [f"{abs(sample):b}" for sample in A]
    expected = [4 * (len(each) - 1) + int(each[1:3], 2) for each in digits]
    assert in_lanes(lambda a, b: logarithm(abs(a), 2)) == expected


@pytest.mark.slow
def test_every_kernel_uses_vector_instructions(tmp_path):
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}  # a cached kernel cannot show its code
    command = [sys.executable, "-P", kernel_vectors.__file__]
    counts = json.loads(subprocess.run(command, env=fresh, stdout=subprocess.PIPE, check=True).stdout)
    assert len(counts) > 10 and [name for name, count in counts.items() if not count] == []
