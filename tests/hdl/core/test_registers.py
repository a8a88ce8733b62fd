import numpy as np
import pytest

from fieldlift_golden import Lifting, LiftingParameters, Picture, PixelFormat, Size, moving_samples
from fieldlift_golden.lifting.settings import RUN_TIME_MODES
from fieldlift_sim import CORES, Design, Simulator, Stalls
from fieldlift_sim.beats import EOL, SOF, Beats
from fieldlift_sim.benches import control
from fieldlift_sim.benches.bench import Configure, Settle
from fieldlift_sim.engines.engine import ENGINES, make_bench, picture_steps
from support import register_bench
from support.cocotb_runs import run_cocotb
from support.exports import export

pytestmark = pytest.mark.slow

STALLS = Stalls(source=0.3, sink=0.3)
PARAMETERS = LiftingParameters(bits=10, format="yuv422", lanes=4, max_width=256, control="axi-lite")
DEINTERLACER = Design(CORES["deinterlacer"], PARAMETERS)


def noise(size, seed=0, spread=200):
    random, format = np.random.default_rng(seed), PixelFormat(layout="yuv422", bits=10)
    sizes = format.layout.plane_sizes(Size(*size))
    return Picture(
        planes=tuple(400 + random.integers(0, spread, side[::-1]) for side in sizes), format=format
    )


def counts(engine, design, runs):
    """The reading after each run of frames, and the model's count for that run's last frame."""
    steps = []
    for frames, lifting in runs:
        steps += [*picture_steps(design, design.core.stimulus(frames, lifting), lifting), Settle()]
    bench = make_bench(engine, design, stalls=STALLS)
    list(bench.simulate(steps))
    found = [status.readings["moving_samples"] for status in bench.tally.statuses[:-1]]
    return found, [sum(map(np.sum, moving_samples(frames[-1], lifting))) for frames, lifting in runs]


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory):
    return run_cocotb("support.register_bench", register_bench.DESIGN, tmp_path_factory.mktemp("registers"))


@pytest.mark.parametrize("name", register_bench.TESTS)
def test_with_an_axi_lite_master(verdicts, name):
    assert verdicts[name] is None, verdicts[name]


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_drives_the_registers(engine):
    frames = [noise((10, 4)), noise((6, 5))]
    lifting = Lifting(mode="knee2", threshold=20, threshold_chroma=7, keep="bottom")
    found = Simulator(DEINTERLACER, engine, stalls=STALLS).run(frames, lifting)
    assert list(found) == list(DEINTERLACER.model(frames, lifting))


@pytest.mark.parametrize(("core", "engine"), [("deinterlacer", "rtl"), ("reinterlacer", "amaranth")])
def test_moving_samples_are_counted_as_the_model_does(core, engine):
    runs = [
        # A small spread puts many samples right at the threshold.
        ([noise((12, 3)), noise(size, 1, 12)], Lifting(mode=mode, threshold=2, threshold_chroma=0, keep=keep))
        for mode in RUN_TIME_MODES
        for size, keep in (((10, 6), "top"), ((2, 3), "bottom"))
    ]
    found, expected = counts(engine, Design(CORES[core], PARAMETERS), runs)
    assert found == expected
    assert len(set(expected)) > 4


@pytest.mark.parametrize("mode", ["weave", "fixed", "adaptive"])
def test_moving_samples_are_counted_with_the_mode_built_in(mode):
    parameters = LiftingParameters(bits=10, format="yuv422", max_width=8, control="axi-lite", mode=mode)
    runs = [([noise((8, 3)), noise((6, 5))], Lifting(mode=mode, threshold=20))]
    found, expected = counts("amaranth", Design(CORES["deinterlacer"], parameters), runs)
    assert found == expected


def test_sixteen_lanes_overflow_neither_the_count_nor_the_build_register():
    parameters = LiftingParameters(format="rgb", lanes=16, max_width=32, control="axi-lite", mode="fixed")
    built = Design(CORES["deinterlacer"], parameters)
    frame = Picture(planes=(np.zeros((2, 27), int),) * 3, format=PixelFormat(layout="rgb"))
    assert counts("amaranth", built, [([frame], Lifting(mode="fixed"))]) == ([81], [81])
    assert built.registers["build"].value == 0x3008_0020


def test_the_count_carries_into_its_upper_half_and_restarts():
    fixed = Lifting(mode="fixed")
    runs = [([noise(size)], fixed) for size in ((256, 256), (254, 259), (256, 600), (4, 2))]
    assert counts("rtl", DEINTERLACER, runs) == ([65536, 65532, 153600, 8],) * 2


def test_the_frame_counter_carries_into_its_upper_half():
    bench = make_bench("rtl", DEINTERLACER)
    routine, seen = bench.routine, []

    def read_counter_too(step):
        yield from routine(step)
        if isinstance(step, Settle):
            seen.append((yield from control.read_register(DEINTERLACER, "frame_count")))

    def frames(count):
        return Beats(np.zeros((count, 8), np.uint16), np.full(count, SOF | EOL, np.uint8))

    bench.routine = read_counter_too
    steps = [
        Configure({"width": 2, "height": 1}),
        frames(0xFFFF),
        Settle(),
        frames(1),
        Settle(),
        frames(70000),
    ]
    list(bench.simulate(steps))
    assert seen == [0xFFFF, 0x10000, 0x10000 + 70000]


def test_each_kind_of_core_has_its_own_identity():
    designs = [Design(core, core.parameters(control="axi-lite")) for core in CORES.values()]
    assert len({design.registers["id"].value for design in designs}) == len(CORES)


def test_a_field_core_counts_frames_and_its_store_stops_without_an_update():
    design, seen = export("field-deinterlacer"), []
    bench = make_bench("amaranth", design, stalls=STALLS)
    routine = bench.routine

    def stop_the_store_too(step):
        yield from routine(step)
        if isinstance(step, Settle):
            seen.append((yield from control.read_register(design, "idle")))
            yield from control.write_register(design, "enable", 0)
            yield from ({} for _ in range(8))
            for name in ("idle", "control", "frame_count"):
                seen.append((yield from control.read_register(design, name)))

    bench.routine = stop_the_store_too
    settings = design.core.example_settings(design.parameters, None)
    fields = design.core.stimulus([noise((6, 4))] * 3, settings)
    assert sum(map(len, bench.simulate(picture_steps(design, fields, settings)))) == 3 * 6 * 4
    assert seen == [0, 1, 0, 3]
