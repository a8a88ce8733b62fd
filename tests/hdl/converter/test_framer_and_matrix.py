from functools import cache
from itertools import product
from random import Random

import pytest

from fieldlift_golden import ParameterError, Picture, PixelFormat
from fieldlift_golden.converter import Framing, Rematrixing, reframe
from fieldlift_golden.parameters.colour import Matrix
from fieldlift_sim import CORES, Design
from fieldlift_sim.engines.throughput import pixels_per_clock
from support.core_runs import (
    FRAMING_FAULTS,
    STALLS,
    check,
    check_jobs,
    check_recovery,
    check_reset,
    frames_for,
)

slow = pytest.mark.slow
SETTINGS = {
    "framer": Framing(size=(16, 5), left=2, top=-3),
    "matrix": Rematrixing(source="bt601", target="bt709"),
}


@cache
def design(core, **parameters):
    declared = CORES[core]
    return Design(declared, declared.parameters(**{"format": "yuv422", "max_width": 32} | parameters))


def test_the_model_crops_one_way_and_pads_the_other():
    frame = Picture(planes=([[1, 2, 3], [4, 5, 6]],), format=PixelFormat())
    [result] = reframe([frame], Framing(size=(3, 3), left=-1, top=1))
    assert result.planes[0].tolist() == [[16, 16, 16], [2, 3, 16], [5, 6, 16]]


@pytest.mark.parametrize("stalls", STALLS)
def test_the_source_may_lie_anywhere_in_or_beyond_the_frame(stalls):
    built, random, jobs = design("framer"), Random(0), []
    for n in range(300):
        source, size = ((2 * random.randint(1, 6), random.randint(1, 6)) for _ in range(2))
        left, top = (random.choice([*range(-7, 8), -8000, 8000]) for _ in range(2))
        settings = Framing(size=size, left=2 * left, top=top, full_range=n % 3 == 0)
        jobs.append((frames_for(built, [source], n), settings))
    check_jobs(built, jobs, stalls=STALLS[stalls])


@slow
def test_a_framer_with_its_geometry_built_in_is_exact():
    built = design("framer", format="rgb", size=(5, 9), output_size=(16, 5), corner=(2, -3))
    check(built, frames_for(built, [(5, 9)] * 3), SETTINGS["framer"], stalls=STALLS["both"])


@pytest.mark.parametrize("stalls", STALLS)
@pytest.mark.parametrize("parameters", [{}, pytest.param({"format": "yuv444", "bits": 14}, marks=slow)])
def test_every_pair_of_matrices_is_exact_in_both_ranges(parameters, stalls):
    built = design("matrix", **parameters)
    jobs = [
        (frames_for(built, [(32, 8), (2, 1)], n), Rematrixing(source=old, target=new, full_range=full))
        for n, (old, new, full) in enumerate(product(Matrix, Matrix, (False, True)))
    ]
    check_jobs(built, jobs, stalls=STALLS[stalls])


@pytest.mark.parametrize("engine", ["amaranth", pytest.param("cocotb", marks=slow)])
@pytest.mark.parametrize("core", SETTINGS)
def test_the_other_engines_agree(core, engine):
    check(design(core), frames_for(design(core), [(6, 5), (20, 4)]), SETTINGS[core], engine, STALLS["both"])


@pytest.mark.parametrize("core", SETTINGS)
def test_the_frame_after_a_broken_one_or_a_reset_is_exact(core):
    for fault in FRAMING_FAULTS:
        check_recovery(design(core), (12, 7), SETTINGS[core], fault, STALLS["both"])
    check_reset(design(core), (12, 7), SETTINGS[core], STALLS["both"])


@pytest.mark.parametrize(
    ("core", "parameters", "words"),
    [("framer", {"corner": (3, 0)}, "chroma grid"), ("matrix", {"format": "rgb"}, "no colour matrix")],
)
def test_what_cannot_be_built_is_refused(core, parameters, words):
    with pytest.raises(ParameterError, match=words):
        design(core, **parameters)


@pytest.mark.parametrize("core", SETTINGS)
def test_the_default_example_runs_at_nearly_a_pixel_a_clock(core):
    assert 0.9 < pixels_per_clock(design(core)) <= 1
