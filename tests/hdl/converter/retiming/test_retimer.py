from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np
import pytest

from fieldlift_golden import ParameterError, Size
from fieldlift_golden.converter import RetimerParameters, Retiming, retime
from fieldlift_sim import CORES, Design, Stalls
from fieldlift_sim.beats import Beats, to_beats
from fieldlift_sim.benches.bench import Reset, Settle
from fieldlift_sim.engines.engine import ENGINES, make_bench, picture_steps
from support import retimer_bench
from support.cocotb_runs import run_cocotb
from support.core_runs import FRAMING_FAULTS, STALLS, check, check_jobs, frames_for, with_fault
from support.field_streams import configure, run_steps

pytestmark = pytest.mark.slow

CORE = CORES["retimer"]
DESIGN = Design(
    CORE, RetimerParameters(bits=10, format="yuv422", max_width=256, max_height=128, fifo_depth=64)
)
SIZE = Size(24, 5)


def retiming(source, target, method="blend"):
    return Retiming(source_rate=Fraction(source), target_rate=Fraction(target), method=method)


@pytest.mark.parametrize("method", ["repeat", "blend"])
@pytest.mark.parametrize(
    "rates",
    [(50, 60), (60, 50), (50, "60000/1001"), (1, 1), (1, 7), (9, 2), (1000, 1001), (2**32 - 1, 2**32 - 2)],
    ids=str,
)
def test_any_two_rates_give_what_the_model_gives(rates, method):
    for count, size, stalls in zip(
        (1, 2, 13, 20), (SIZE, (2, 1), (70, 3), SIZE), STALLS.values(), strict=True
    ):
        check(DESIGN, frames_for(DESIGN, [size] * count), retiming(*rates, method), stalls=stalls)


def test_time_does_not_drift_over_a_thousand_frames():
    check(DESIGN, frames_for(DESIGN, [(2, 1)] * 1100), retiming(50, "60000/1001"))


def test_a_slow_memory_changes_nothing():
    stalls = Stalls(source=0.2, sink=0.2, memory=0.8, memory_latency=1000)
    check(DESIGN, frames_for(DESIGN, [(70, 9)] * 6), retiming(50, 60), stalls=stalls)


@pytest.mark.parametrize("rates", [(50, 60), (60, 50), (60, 24)], ids=str)
def test_the_busier_side_hardly_waits(rates):
    counted = check(DESIGN, frames_for(DESIGN, [(256, 128)] * 10), retiming(*rates))
    assert max(counted.pixels_in, counted.pixels_out) > 0.9 * counted.clocks


@pytest.mark.parametrize("method", ["repeat", "blend"])
def test_the_store_on_chip_with_the_method_built_in(method):
    parameters = RetimerParameters(store="bram", size=(5, 2), lanes=2, retimer=method, control="axi-lite")
    design = Design(CORE, parameters)
    check(design, frames_for(design, [(5, 2)] * 4), retiming(3, 4, method), "amaranth", STALLS["both"])


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_runs_separate_clocks(engine):
    design = Design(CORE, RetimerParameters(max_width=24, max_height=5, separate_clocks=True))
    check(design, frames_for(design, [SIZE] * 3), retiming(50, 60), engine, STALLS["both"])


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory):
    return run_cocotb("support.retimer_bench", retimer_bench.DESIGN, tmp_path_factory.mktemp("retimer"))


@pytest.mark.parametrize("name", retimer_bench.TESTS)
def test_between_unrelated_clocks(verdicts, name):
    assert verdicts[name] is None, verdicts[name]


def test_each_clip_starts_at_its_own_time_and_rate():
    jobs = [(frames_for(DESIGN, [SIZE] * 4, n), retiming(7, target)) for n, target in enumerate((9, 9, 4))]
    steps = [*picture_steps(DESIGN, *jobs[0]), *picture_steps(DESIGN, *jobs[1]), Settle()]
    found, faults = run_steps(DESIGN, [*steps, *picture_steps(DESIGN, *jobs[2])], SIZE)
    assert (found, faults) == (list(chain.from_iterable(retime(*job) for job in jobs)), set())


def test_frames_of_different_sizes_are_not_blended():
    frames, settings = frames_for(DESIGN, [(4, 2), SIZE]), retiming(1, 2)
    stream = make_bench("rtl", DESIGN).simulate(picture_steps(DESIGN, frames, settings))
    due = Beats.join([to_beats(frames[n], DESIGN.interface.output) for n in (0, 0, 1, 1)])
    assert np.array_equal(Beats.join(list(stream)).samples, due.samples)


def test_rates_of_zero_act_as_one():
    frames = frames_for(DESIGN, [SIZE] * 3)
    steps = [configure(DESIGN, retiming(1, 1, "repeat"), SIZE, source_rate=0, target_rate=0), *frames]
    assert run_steps(DESIGN, steps, SIZE) == (frames, set())


@pytest.mark.parametrize("fault", FRAMING_FAULTS)
def test_a_broken_frame_is_mended_and_harms_only_the_outputs_that_use_it(fault):
    frames, settings = frames_for(DESIGN, [SIZE] * 4), retiming(1, 2)
    steps = list(picture_steps(DESIGN, frames, settings))
    steps[2] = with_fault(steps[2], fault)
    found, faults = run_steps(DESIGN, steps, SIZE, stalls=STALLS["both"])
    due = list(retime(frames, settings))
    assert (faults, found[0], found[4:]) == ({fault}, due[0], due[4:])


def test_after_a_reset_in_mid_frame_all_is_as_from_power_on():
    frames, settings = frames_for(DESIGN, [SIZE] * 4), retiming(5, 6)
    steps = list(picture_steps(DESIGN, frames, settings))
    due = Beats.join([to_beats(frame, DESIGN.interface.output) for frame in retime(frames, settings)])
    for cut in range(1, len(steps[3]), 13):
        stream = make_bench("rtl", DESIGN).simulate([*steps[:3], steps[3][:cut], Reset(), *steps])
        assert np.array_equal(Beats.join(list(stream)).samples[-len(due) :], due.samples)


def test_what_the_core_cannot_do_is_refused():
    frames = frames_for(DESIGN, [SIZE])
    with pytest.raises(ParameterError, match="or the core mc-retimer"):
        check(DESIGN, frames, retiming(1, 2, "mc"))
    with pytest.raises(ParameterError, match="32 bits"):
        check(DESIGN, frames, retiming(2**32, 3))


AVERAGING = Design(CORE, replace(DESIGN.parameters, retimer="average"))


@pytest.mark.parametrize(
    "rates", [(60, 50), (60, 24), (50, 25), (9, 2), (1, 1), (2, 7), (1001, 1000), (2**32 - 1, 2**31)], ids=str
)
def test_the_average_is_the_models_at_any_two_rates(rates):
    for count, size, stalls in zip(
        (1, 2, 13, 20), (SIZE, (2, 1), (70, 3), SIZE), STALLS.values(), strict=True
    ):
        check(AVERAGING, frames_for(AVERAGING, [size] * count), retiming(*rates, "average"), stalls=stalls)


@pytest.mark.parametrize("rates", [(7, 2), (2, 1), (5, 4), (3, 5)], ids=str)
def test_frames_of_different_sizes_are_not_averaged(rates):
    sizes = [SIZE] * 2 + [(4, 2)] + [(6, 2)] * 5 + [SIZE] * 3 + [(4, 2)]
    check(AVERAGING, frames_for(AVERAGING, sizes), retiming(*rates, "average"), stalls=STALLS["both"])


def test_each_clip_is_averaged_from_its_own_start():
    check_jobs(
        AVERAGING, [(frames_for(AVERAGING, [SIZE] * n, n), retiming(7, 2, "average")) for n in (4, 1, 8)]
    )


def test_averaging_on_chip_with_two_lanes():
    design = Design(CORE, RetimerParameters(store="bram", size=(5, 2), lanes=2, retimer="average"))
    check(design, frames_for(design, [(5, 2)] * 6), retiming(5, 2, "average"), "amaranth", STALLS["both"])


def test_only_a_core_that_was_built_to_average_does():
    with pytest.raises(ParameterError, match="repeat or blend, not average"):
        check(DESIGN, frames_for(DESIGN, [SIZE]), retiming(2, 1, "average"))
