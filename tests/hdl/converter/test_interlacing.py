from functools import cache
from itertools import product

import numpy as np
import pytest

from fieldlift_golden import Field
from fieldlift_golden.converter import InterlacerParameters, Interlacing
from fieldlift_sim import CORES, Design
from fieldlift_sim.beats import FID, SOF, Beats
from fieldlift_sim.benches.bench import Configure
from fieldlift_sim.engines.engine import make_bench, picture_steps
from support.core_runs import (
    FRAMING_FAULTS,
    STALLS,
    check,
    check_jobs,
    check_recovery,
    check_reset,
    frames_for,
)

pytestmark = pytest.mark.slow


@cache
def design(**parameters):
    return Design(CORES["interlacer"], InterlacerParameters(**{"max_width": 256} | parameters))


@pytest.mark.parametrize("stalls", STALLS)
def test_frames_of_every_small_size_and_setting_follow_each_other(stalls):
    built, random = design(lanes=2), np.random.default_rng(0)
    sizes = random.permutation([*product([*range(1, 10), 32], range(2, 15))] * 2).reshape(-1, 2, 2).tolist()
    jobs = [
        (frames_for(built, pair, n), Interlacing(first_field=list(Field)[n % 3 % 2], prefilter=n % 5 > 0))
        for n, pair in enumerate(sizes)
    ]
    check_jobs(built, jobs, stalls=STALLS[stalls])


@pytest.mark.parametrize(
    "parameters",
    [
        {"prefilter": False, "format": "rgb"},
        {"prefilter": True, "format": "yuv422", "bits": 14, "size": (10, 13)},
    ],
)
def test_built_in_settings_give_the_same_fields(parameters):
    built = design(first_field="bottom", **parameters)
    settings = Interlacing(first_field="bottom", prefilter=parameters["prefilter"])
    check(built, frames_for(built, [(10, 13)] * 3), settings, stalls=STALLS["both"])
    assert ("ram_style" in built.verilog) == parameters["prefilter"]


@pytest.mark.parametrize("engine", ["amaranth", "cocotb"])
def test_the_other_engines_agree(engine):
    built = design(max_width=8)
    check(built, frames_for(built, [(5, 13), (8, 4), (1, 2)]), Interlacing(), engine, STALLS["both"])


@pytest.mark.parametrize(("first", "top_fid", "due"), [("top", 1, [1, 0, 1]), ("bottom", 1, [0, 1, 0])])
def test_which_field_is_first_and_its_fid_are_set_apart(first, top_fid, due):
    built = design(lanes=2)
    configure, *beats = picture_steps(built, frames_for(built, [(4, 4)] * 3), Interlacing(first_field=first))
    stream = make_bench("rtl", built).simulate([Configure(configure.values | {"top_fid": top_fid}), *beats])
    assert [bool(flags & FID) for flags in Beats.join(list(stream)).flags if flags & SOF] == due


@pytest.mark.parametrize("fault", FRAMING_FAULTS)
def test_a_broken_stream_is_flagged_and_the_fields_keep_their_turn(fault):
    check_recovery(design(lanes=2), (12, 7), Interlacing(), fault, STALLS["both"])


def test_reset_at_any_time_starts_again_with_the_first_field():
    check_reset(design(lanes=2), (12, 14), Interlacing(), STALLS["both"])


def test_a_frame_takes_five_more_lines_and_a_line_three_more_clocks():
    counted = check(design(lanes=2), frames_for(design(lanes=2), [(256, 100)] * 4), Interlacing())
    assert counted.clocks <= 4 * 105 * (128 + 3)
