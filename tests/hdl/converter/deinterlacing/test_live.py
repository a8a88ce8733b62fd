"""The deinterlacers for a source that cannot wait. `ma` stands for both wherever they share the circuit."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest

from fieldlift_golden import Field, ParameterError, Picture, PixelFormat, Size, split_fields
from fieldlift_golden.converter import Deinterlacing, MaParameters, McParameters, deinterlace_fields
from fieldlift_golden.converter.deinterlacing.live import shown_frames
from fieldlift_sim import CORES, Design, Stalls
from fieldlift_sim.beats import EOL, SOF, Beats, Shape, to_pictures
from fieldlift_sim.benches.bench import Configure, Settle
from fieldlift_sim.engines.engine import make_bench, picture_steps
from support.core_runs import STALLS, check, check_jobs, harsh_frames, with_fault
from support.field_clips import panning, woven
from support.film_clips import THREE_TWO, as_video, film, pulled_down, with_ticker

FORMAT = PixelFormat(layout="yuv422")
MA, MC = Deinterlacing(method="ma"), Deinterlacing()
SMALL = {"format": "yuv422", "max_width": 64, "max_height": 40, "fifo_depth": 32, "live": True}
LIVE = Design(CORES["ma-deinterlacer"], MaParameters(**SMALL))
FREE = Design(CORES["mc-deinterlacer"], McParameters(**SMALL, free_running=True))
SIZE, TALLER = Size(64, 31), Size(64, 40)
BOTH = pytest.mark.parametrize(("design", "settings"), [(LIVE, MA), (FREE, MC)], ids=["live", "free"])
slow = pytest.mark.slow


def fields(size, frames, seed=0):
    return list(split_fields(harsh_frames(FORMAT, [size] * frames, seed), Field.TOP))


def moving_fields(size, frames, velocity):
    planes = [panning(side, 2 * frames, velocity, 8, 0.2) for side in FORMAT.layout.plane_sizes(size)]
    scene = [
        Picture(planes=tuple(gray.planes[0] for gray in each), format=FORMAT)
        for each in zip(*planes, strict=True)
    ]
    return list(split_fields(woven(scene, Field.TOP), Field.TOP))


def unpaced(design, pictures, settings=MA, *, ends=False):
    """The steps of a source that never pauses, with a `Configure` before each change."""
    steps = []
    count = 1 if pictures[0].field is None else 2
    for n in range(0, len(pictures), count):
        configure, *rest = picture_steps(design, pictures[n : n + count], settings)
        last = ends and n + count == len(pictures)
        steps += [Configure({**configure.values, "last_frame": int(last)})] * (not n or last)
        steps += [step for step in rest if isinstance(step, Beats)]
    return steps


def run(design, steps, stalls=None):
    """The frames that come out, which must be well framed, the faults, and the bench's tally."""
    bench = make_bench("rtl", design, stalls=stalls)
    stream = Beats.join(list(bench.simulate(steps)))
    starts = np.flatnonzero(stream.flags & SOF)
    lines = [np.count_nonzero(flags & EOL) for flags in np.split(stream.flags, starts)[1:]]
    beats = np.diff([*starts, len(stream)])
    shapes = [Shape(Size(int(count) // height, height)) for count, height in zip(beats, lines, strict=True)]
    frames = list(to_pictures([stream], shapes, design.interface.output))
    return frames, {fault for status in bench.tally.statuses for fault in status.faults}, bench.tally


def numbers(frames, pictures):
    """Which picture each frame was made of. A field's own lines come through untouched."""

    def holds(frame, picture):
        lines = slice(picture.field.first_line, None, 2) if picture.field else slice(None)
        return np.array_equal(frame.planes[0][lines], picture.planes[0])

    return [next(n for n, picture in enumerate(pictures) if holds(frame, picture)) for frame in frames]


@pytest.mark.parametrize("settings", [MA, MC])
def test_the_model_of_repeats_and_drops_is_the_plain_one_if_there_are_none(settings):
    frames = harsh_frames(FORMAT, [(32, 17)] * 3)
    due = list(deinterlace_fields(frames, settings))
    run = list(split_fields(frames, Field.TOP))
    assert list(shown_frames([run, run], range(12), settings)) == due + due


@slow
@pytest.mark.parametrize("stalls", STALLS.values(), ids=STALLS)
def test_fields_and_progressive_pictures_of_any_size_follow_each_other(stalls):
    random, jobs = Random(0), []
    for seed in range(30):
        size = (random.choice([2, 4, 6, 10, 64]), random.choice([2, 3, 8, 39, 40]))
        settings = LIVE.core.example_settings(LIVE.parameters, random)
        frames = harsh_frames(FORMAT, [size] * random.randint(1, 4), seed)
        jobs.append((list(split_fields(frames, settings.first_field)) if seed % 3 else frames, settings))
    check_jobs(LIVE, jobs, stalls=stalls)


@slow
def test_free_running_ma_on_chip_with_two_lanes_and_registers():
    parameters = MaParameters(
        store="bram", size=(5, 5), lanes=2, control="axi-lite", live=True, free_running=True
    )
    pictures = list(split_fields(harsh_frames(PixelFormat(), [(5, 5)]), Field.BOTTOM))
    settings = Deinterlacing(method="ma", first_field=Field.BOTTOM)
    check(Design(CORES["ma-deinterlacer"], parameters), pictures, settings, "amaranth", STALLS["both"])


@slow
def test_a_switch_of_standard_with_no_pause_costs_no_overflow_and_no_frame():
    runs = [fields(SIZE, 3), fields(TALLER, 3, 1), harsh_frames(FORMAT, [(64, 20)] * 3), fields(SIZE, 3, 2)]
    steps = [step for each in runs for step in unpaced(LIVE, each, ends=each is runs[-1])]
    frames, faults, _ = run(LIVE, steps, Stalls(source=0.65))
    assert (frames, faults) == (list(shown_frames(runs, range(21), MA)), set())


@slow
def test_a_frame_of_ma_starts_while_the_following_field_comes_in():
    *_, tally = run(LIVE, unpaced(LIVE, fields(TALLER, 1), ends=True), Stalls(source=0.9))
    assert tally.first_out - tally.first_in < 0.8 * (tally.last_in - tally.first_in)


@slow
@pytest.mark.parametrize(
    "stalls", [Stalls(sink=0.9, memory=0), Stalls(memory=0.9), Stalls(memory_latency=5000)], ids=repr
)
def test_a_slow_sink_or_memory_is_an_overflow_and_never_holds_the_source_up(stalls):
    flood, after = fields(TALLER, 12), fields(TALLER, 3, 1)
    _, faults, tally = run(LIVE, unpaced(LIVE, flood), stalls)
    assert (faults, tally.last_in - tally.first_in + 1) == ({"overflow"}, tally.beats_in)
    calm = [piece for step in picture_steps(LIVE, after, MA) for piece in in_lines(step)]
    frames, _, tally = run(LIVE, [*unpaced(LIVE, flood), Settle(), *calm], stalls)
    assert frames[-4:] == list(shown_frames([after], range(2, 6), MA))
    assert not any(status.faults for status in tally.statuses[1:])


def in_lines(step):
    """A picture in four parts, each with time to reach even a very slow memory."""
    if not isinstance(step, Beats):
        return [step]
    quarter = len(step) // 4
    return [part for n in range(4) for part in (step[n * quarter : (n + 1) * quarter], Settle())]


@slow
@BOTH
@pytest.mark.parametrize("broken", [4, 5])
@pytest.mark.parametrize("fault", ["sof_early", "eol_early", "eol_late"])
def test_a_broken_field_ends_its_run_and_the_next_frame_starts_another(fault, broken, design, settings):
    sent = fields(SIZE, 6)
    steps = unpaced(design, sent, settings, ends=True)
    steps[1 + broken] = with_fault(steps[1 + broken], fault, at=720)
    frames, faults, _ = run(design, steps, Stalls(source=0.8))
    runs = [sent[:broken], sent[6:]]
    shown = numbers(frames, runs[0] + runs[1])
    assert faults == {fault} and {broken - 1, broken, broken + 5} <= set(shown)
    due = list(shown_frames(runs, shown, settings))
    if design is LIVE:
        assert shown == list(range(broken + 6))
        # The frame that was under way goes on without the field that broke.
        unbroken = next(shown_frames([sent], [broken - 1], MA)).planes[0]
        found, alone = frames.pop(broken - 1).planes[0], due.pop(broken - 1).planes[0]
        assert np.array_equal(found[:4], unbroken[:4]) and np.array_equal(found[24:], alone[24:])
        assert ((found == unbroken) | (found == alone)).all()
    assert frames == due


@slow
@BOTH
@pytest.mark.parametrize("seed", range(2))
def test_after_noise_the_frames_are_whole_and_then_right(design, settings, seed):
    random, after = np.random.default_rng(seed), fields(SIZE, 3)
    steps = unpaced(design, fields(TALLER, 2), settings)
    for _ in range(60):
        values = {
            "width": 2 * random.integers(3),
            "height": random.integers(6),
            "progressive": random.random() < 0.3,
        }
        flags = random.choice(8, 40, p=[0.3, 0.1, 0.3, 0.05, 0.05, 0.1, 0.05, 0.05]).astype(np.uint8)
        steps += [
            Configure({name: int(value) for name, value in values.items()}),
            Beats(random.integers(256, size=(40, 2), dtype=np.uint16), flags),
        ]
    frames, faults, _ = run(
        design, steps + unpaced(design, after, settings, ends=True), Stalls(source=0.9, seed=seed)
    )
    ours = [frame for frame in frames if frame.size == SIZE]
    # Tiny fields of noise come faster than `mc` makes frames, so the first good frame may find no room.
    lost = numbers(ours, after)[0]
    assert faults and lost in ((0, 2) if design is FREE else (0,))
    shown = numbers(ours, after := after[lost:])
    assert {0, 1, len(after) - 1} <= set(shown)
    assert ours == list(shown_frames([after], shown, settings))


PACES = {"repeats": Stalls(source=0.93, memory=0.2), "drops": Stalls(source=0.8, sink=0.75, memory=0.2)}


@slow
@pytest.mark.parametrize("pace", PACES)
def test_a_free_running_core_repeats_and_drops_and_every_frame_is_the_models(pace):
    design, settings = FREE, MC
    progressive = harsh_frames(FORMAT, [(64, 20)] * 3)
    runs = [moving_fields(SIZE, 5, (1.3, -2.6)), progressive, moving_fields(TALLER, 5, (-2, 5.2))]
    steps = [step for each in runs for step in unpaced(design, each, settings, ends=each is runs[-1])]
    frames, faults, tally = run(design, steps, PACES[pace])
    shown = numbers(frames, [picture for each in runs for picture in each])
    strides = {after - before for before, after in pairwise(shown)}
    assert not faults and min(strides) >= 0 and (0 if pace == "repeats" else 2) in strides
    assert shown[-1] == tally.statuses[-1].readings["field_shown"] == 22
    assert frames == list(shown_frames(runs, shown, settings))


@slow
@pytest.mark.parametrize("source", [0.92, 0.86], ids=["repeats", "drops"])
def test_a_free_running_core_follows_film_as_the_model_does(source):
    """The first drop comes after the film is found, which it then must be anew."""
    pictures = with_ticker(pulled_down(film(TALLER, 12, FORMAT), THREE_TWO), slice(0, 9))
    sent = list(split_fields(as_video(pictures), Field.TOP))
    frames, _, _ = run(FREE, unpaced(FREE, sent, MC, ends=True), Stalls(source=source, sink=0.55))
    shown = numbers(frames, sent)
    assert frames == list(shown_frames([sent], shown, MC))
    assert (0 if source > 0.9 else 2) in {after - before for before, after in pairwise(shown[12:])}
    assert frames != list(shown_frames([sent], shown, Deinterlacing(film="off")))


@slow
@pytest.mark.parametrize("first_fid", [0, 1])
def test_a_free_running_core_goes_on_while_its_source_gives_no_field(first_fid):
    # The model cannot tell from one field that a frame's height is odd.
    frames = harsh_frames(FORMAT, [(64, 30)] * 3)
    design, settings = FREE, Deinterlacing(first_field=list(Field)[first_fid])
    sent = list(split_fields(frames, settings.first_field))
    steps = unpaced(design, sent, settings, ends=True)
    # A lone field, and then a field that is cut short and followed by no start for a long time.
    silence = Beats(np.zeros((8000, 2), np.uint16), np.zeros(8000, np.uint8))
    steps[2:3] = [steps[2][:100], silence]
    frames, _, _ = run(design, steps, Stalls(source=0.8))
    shown = numbers(frames, [sent[0], *sent[2:]])
    assert shown.count(0) > 4 and shown[-1] == 4
    assert frames == list(shown_frames([sent[:1], sent[2:]], shown, settings))


def test_free_running_needs_live():
    with pytest.raises(ParameterError, match="`free_running` needs `live`"):
        MaParameters(free_running=True)


def test_the_engines_refuse_a_clip_whose_frames_depend_on_timing():
    with pytest.raises(ParameterError, match="`free_running`"):
        list(picture_steps(FREE, fields(SIZE, 2), MC))
