from random import Random

import numpy as np
import pytest

from fieldlift_golden import Field, ParameterError, Picture, PixelFormat, Size, split_fields
from fieldlift_golden.converter import Deinterlacing, MaParameters, deinterlace_fields
from fieldlift_golden.converter.deinterlacing.adaptive import WEIGHTS, adaptive_taps
from fieldlift_golden.converter.deinterlacing.neighbourhood import neighbourhoods
from fieldlift_sim import CORES, Design, Stalls
from fieldlift_sim.beats import Beats, to_beats
from fieldlift_sim.benches.bench import Reset
from fieldlift_sim.engines.engine import make_bench, picture_steps
from support.core_runs import FRAMING_FAULTS, STALLS, check, check_jobs, harsh_frames, with_fault
from support.field_clips import gray, woven
from support.field_streams import broadcast, configure, run_steps
from support.slanted import overlaid

pytestmark = pytest.mark.slow

CORE = CORES["ma-deinterlacer"]
FORMAT = PixelFormat(layout="yuv422", bits=10)
DESIGN = Design(CORE, MaParameters(bits=10, format="yuv422", max_width=512, max_height=128, fifo_depth=64))
MA, SIZE = Deinterlacing(method="ma"), Size(24, 7)


def varied_frames(size, count, format=FORMAT, seed=0):
    """Detail of every strength across, and change of every strength down, so all classes of sample occur."""
    random = np.random.default_rng(seed)

    def planes(width, height):
        def noise(*shape, strengths):
            return random.normal(size=(*shape, height, width)) * 2.0 ** (format.bits - strengths)

        still = noise(strengths=np.linspace(1, 11, width))
        offsets = np.arange(height)[:, None] % 2 * noise(strengths=random.uniform(0, 12, width))[0]
        moving = noise(count, strengths=np.linspace(1, 13, height)[:, None])
        return (format.peak / 2 + still + offsets + moving).clip(0, format.peak).astype(int)

    stacks = [planes(*side) for side in format.layout.plane_sizes(Size(*size))]
    return [Picture(planes=each, format=format) for each in zip(*stacks, strict=True)]


def fields_of(frames, settings=MA):
    return list(split_fields(frames, settings.first_field))


@pytest.mark.parametrize("first", Field)
def test_nearly_every_row_of_the_chroma_table_gives_what_the_model_gives(first):
    frames, settings = varied_frames((512, 127), 3), Deinterlacing(method="ma", first_field=first)
    rows = {
        row for near in neighbourhoods(frames, first) for row in np.unique(adaptive_taps(near.planes[1]).row)
    }
    assert len(rows) > 0.9 * len(WEIGHTS)
    assert check(DESIGN, fields_of(frames, settings), settings).pixels_per_clock > 0.9


@pytest.mark.parametrize("stalls", ["none", "both"])
def test_edges_still_strokes_and_a_ticker_are_as_in_the_model(stalls):
    lumas, _ = overlaid(150, 6, bits=10)
    frames = [Picture(planes=(luma, luma[:, ::2], luma[:, 1::2]), format=FORMAT) for luma in lumas]
    check(DESIGN, fields_of(woven(frames, Field.TOP)), MA, stalls=STALLS[stalls])


def test_lanes_share_their_columns_and_spare_ones_do_not_count():
    lumas = overlaid(27, 4)[0][:, ::4]
    design = Design(CORE, MaParameters(store="bram", size=(27, 12), lanes=4, film="off"))
    settings = Deinterlacing(method="ma", film="off")
    check(design, fields_of(woven(gray(lumas), Field.TOP)), settings, "amaranth", STALLS["both"])


@pytest.mark.parametrize("stalls", [*STALLS.values(), Stalls(memory=0.8, memory_latency=1000)], ids=repr)
def test_clips_of_any_size_length_and_order_follow_each_other(stalls):
    random, jobs = Random(0), []
    for seed in range(40):
        size = (random.choice([2, 2, 4, 6, 10, 70]), random.randint(2, 9))
        settings, count = CORE.example_settings(DESIGN.parameters, random), random.randint(1, 4)
        frames = (
            varied_frames(size, count, seed=seed) if seed % 2 else harsh_frames(FORMAT, [size] * count, seed)
        )
        jobs.append((fields_of(frames, settings), settings))
    check_jobs(DESIGN, jobs, stalls=stalls)


@pytest.mark.parametrize(
    "parameters",
    [
        {"bits": 8, "lanes": 2, "size": (5, 5), "deinterlacer": "ma", "control": "axi-lite"},
        {"bits": 12, "max_width": 5, "max_height": 5},
    ],
    ids=["two lanes", "12 bits"],
)
def test_the_store_on_chip(parameters):
    design = Design(CORE, MaParameters(store="bram", **parameters))
    frames = varied_frames((5, 5), 2, PixelFormat(bits=parameters["bits"]))
    check(design, fields_of(frames), MA, "amaranth", STALLS["both"])


@pytest.mark.exhaustive
def test_against_the_ram_of_cocotbext_axi():
    check(DESIGN, fields_of(varied_frames(SIZE, 2)), MA, "cocotb", STALLS["both"])


def test_a_change_of_size_ends_a_run_as_last_frame_does():
    small, large = varied_frames((4, 4), 2), varied_frames(SIZE, 2)
    steps = [
        configure(DESIGN, MA, Size(4, 4)),
        *(to_beats(item, DESIGN.interface.input) for item in fields_of(small)),
    ]
    stream = make_bench("rtl", DESIGN).simulate([*steps, *picture_steps(DESIGN, fields_of(large), MA)])
    due = [*deinterlace_fields(small, MA), *deinterlace_fields(large, MA)]
    due = Beats.join([to_beats(frame, DESIGN.interface.output) for frame in due])
    assert np.array_equal(Beats.join(list(stream)).samples, due.samples)


@pytest.mark.parametrize(
    ("middle", "count"),
    [([4], 9), ([5], 8), ([5, 4], 8), ([4, 5, 5], 10)],
    ids=["first", "second", "swap", "twice"],
)
def test_fields_out_of_order_are_flagged_and_never_mixed_with_the_next(middle, count):
    frames = varied_frames(SIZE, 5)
    fields = fields_of(frames)
    steps = [configure(DESIGN, MA, SIZE), *(fields[n] for n in (0, 1, 2, 3, *middle))]
    found, faults = run_steps(DESIGN, [*steps, *picture_steps(DESIGN, fields[6:], MA)], SIZE)
    assert (faults, len(found)) == ({"field_order"}, count)
    assert found[:3] == list(deinterlace_fields(frames, MA))[:3]
    assert found[-4:] == list(deinterlace_fields(frames[3:], MA))


@pytest.mark.parametrize("fault", FRAMING_FAULTS)
def test_a_broken_field_is_mended_and_harms_only_the_frames_that_use_it(fault):
    frames = varied_frames(SIZE, 4)
    steps = list(picture_steps(DESIGN, fields_of(frames), MA))
    steps[3] = with_fault(steps[3], fault)
    found, faults = run_steps(DESIGN, steps, SIZE, stalls=STALLS["both"])
    due = list(deinterlace_fields(frames, MA))
    assert (faults, found[0], found[5:]) == ({fault}, due[0], due[5:])


def test_after_a_reset_in_mid_field_all_is_as_from_power_on():
    fields = fields_of(varied_frames(SIZE, 3))
    steps = list(picture_steps(DESIGN, fields, MA))
    due = Beats.join([to_beats(frame, DESIGN.interface.output) for frame in DESIGN.model(fields, MA)])
    for cut in range(1, len(steps[4]), 9):
        stream = make_bench("rtl", DESIGN).simulate([*steps[:4], steps[4][:cut], Reset(), *steps])
        assert np.array_equal(Beats.join(list(stream)).samples[-len(due) :], due.samples)


@pytest.mark.exhaustive
def test_a_source_that_keeps_the_times_of_the_data_sheet_is_never_held_up():
    size = Size(384, 6)
    design = Design(CORE, MaParameters(store="bram", size=size, deinterlacer="bob"))
    frames, bob = varied_frames(size, 1, PixelFormat()), Deinterlacing(method="bob")
    found = broadcast(design, frames, Field.TOP, period=2 * (384 + 4), blank_lines=4)
    assert found == (list(deinterlace_fields(frames, bob))[:1], [], set())


def test_a_depth_that_the_model_lacks_is_refused():
    with pytest.raises(ParameterError, match="depth in bits"):
        MaParameters(bits=14)
