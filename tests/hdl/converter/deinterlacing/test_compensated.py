"""Each part of the motion-compensated deinterlacer against its model."""

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from fieldlift_golden import Field
from fieldlift_golden.converter import McParameters
from fieldlift_golden.converter.deinterlacing.compensated import classifier, interpolator, matcher, window
from fieldlift_golden.converter.deinterlacing.compensated.design import FEATURES, PATCH_WIDTH, TERMS
from fieldlift_golden.converter.deinterlacing.compensated.evidence import evidence
from fieldlift_golden.converter.deinterlacing.compensated.filter import filter_samples, is_stroke, unrelated
from fieldlift_golden.converter.deinterlacing.edges import CERTAIN, Edges, find_edges
from fieldlift_golden.converter.deinterlacing.neighbourhood import PlaneFields
from fieldlift_hdl.converter.compensation.window import Window
from fieldlift_hdl.converter.deinterlacing.compensated.candidates import Candidates
from fieldlift_hdl.converter.deinterlacing.compensated.classifier import classify
from fieldlift_hdl.converter.deinterlacing.compensated.edge_store import EdgeStore
from fieldlift_hdl.converter.deinterlacing.compensated.filter import Filter
from fieldlift_hdl.converter.deinterlacing.compensated.interpolator import interpolate
from fieldlift_hdl.converter.deinterlacing.compensated.layouts import EDGE_DELAY, Layouts
from fieldlift_hdl.converter.deinterlacing.compensated.matcher import match_cost
from fieldlift_hdl.stream.pipeline import free_running

BITS = 10
PEAK = (1 << BITS) - 1


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def through(build, widths, rows):
    """What the pipeline `build(m, p, inputs)` gives for each row of inputs."""
    m, inputs, found = Module(), [Signal(width) for width in widths], []
    outputs = build(m, p := free_running(m), inputs)

    async def bench(ctx):
        for row in [*rows.tolist(), *[[0] * len(widths)] * p.stage]:
            for signal, value in zip(inputs, row, strict=True):
                ctx.set(signal, value)
            found.append([ctx.get(output) for output in outputs])
            await ctx.tick()

    simulate(m, bench)
    return np.array(found[p.stage :])


def harsh(*shape, seed=0):
    return np.random.default_rng(seed).integers(-PEAK, 2 * PEAK, shape).clip(0, PEAK)


def test_interpolator():
    taps, quarters = harsh(600, 4), np.arange(600)[:, None] % 4
    found = through(
        lambda m, p, i: interpolate(p, [i[:4]], i[4]), [BITS] * 4 + [2], np.hstack([taps, quarters])
    )
    np.testing.assert_array_equal(found, interpolator.interpolate(taps, quarters, BITS))


def test_match_cost():
    lines, eighths = harsh(200, 3, 8, 1), np.arange(200)[:, None] % 8
    lines[:2] = np.reshape([[0, PEAK, 0], [PEAK, PEAK, 0]], (2, 3, 1, 1))
    found = through(
        lambda m, p, i: [match_cost(p, i[:8], i[8:16], i[16:24], i[24])],
        [BITS] * 24 + [3],
        np.hstack([lines.reshape(200, -1), eighths]),
    )
    patches = interpolator.Moved(lines[:, 0], lines[:, 1], eighths[..., None])
    np.testing.assert_array_equal(found[:, 0], matcher.match_cost(patches, lines[:, 2], BITS))


@pytest.mark.parametrize("extreme", [False, True], ids=["shipped", "extreme"])
def test_classifier(extreme):
    random = np.random.default_rng(0)
    shapes = (len(FEATURES) + 5, 2), (7, 3)
    table = [random.integers(-128, 129, shape) for shape in shapes] if extreme else classifier.TABLE
    features, phase = random.integers(0, 25, (100, len(FEATURES))), np.arange(100) % 5

    def build(m, p, inputs):
        p.define(phase=inputs[-1])
        return classify(p, inputs[:-1], table)

    found = through(build, [5] * len(FEATURES) + [3], np.column_stack([features, phase]))
    np.testing.assert_array_equal(found, classifier.classify(features, phase, table))


@pytest.mark.parametrize("alone", [False, True])
def test_filter_with_its_gates_still_path_and_fallback(alone):
    random, blocks = np.random.default_rng(0), 10
    strength = np.reshape([0, 0, 2, 8, 30, 100, 400, 5000, 5000, 200], (blocks, 1, 1))
    previous, following, before, after, current, earlier, estimate = patches = (
        (500 + random.normal(size=(7, blocks, 8, PATCH_WIDTH)) * strength).clip(0, PEAK).astype(int)
    )
    before[0], after[0] = 20, 20
    before[9, 2], after[9, 1] = 940, 940
    patches[:4, 1] += np.array([0, 400, 0, 400])[:, None, None]
    confidence = random.integers(CERTAIN + 1, size=estimate.shape)
    number = np.arange(blocks)[:, None, None]
    seen = evidence(
        interpolator.Moved(previous, following, number % 8),
        interpolator.Moved(before, after, 0),
        current,
        earlier,
        Edges(estimate[:, :4, 2:-2], confidence[:, :4, 2:-2]),
        speed=20 * number,
        border=number % 3 == 2,
        bits=BITS,
    )
    assert seen.still[0].all() and unrelated(seen.features)[1].all()
    assert not unrelated(seen.features)[2:].any()
    assert is_stroke(seen.features)[9, 0].any()
    gates = classifier.classify(seen.features, seen.phase)[2:, 0, :, TERMS:]
    assert ((gates > 0) & (gates < 256)).any(axis=(0, 1)).all()
    part, found = Filter(Layouts(McParameters(bits=BITS)), classifier.TABLE), []
    taps = {"previous": (0, 4), "following": (0, 4), "before": (1, 4), "after": (0, 3), "current": (0, 4)}
    taps["earlier"] = 1, 3

    async def bench(ctx):
        ctx.set(part.alone, alone)
        for clock in range((blocks + 4) * PATCH_WIDTH):
            n, x = divmod(clock, PATCH_WIDTH)
            column = {"eighths": n % 8, "speed": 20 * (n % blocks), "border": n % 3 == 2}
            for (name, (first, end)), patch in zip(taps.items(), patches, strict=False):
                column[name] = patch[n % blocks, first:end, x].tolist()
            ctx.set(part.column, column)
            ctx.set(part.i.valid, n < blocks and 2 <= x < PATCH_WIDTH - 2)
            n, x = divmod(clock - EDGE_DELAY, PATCH_WIDTH)
            ctx.set(part.edge.estimate, int(estimate[n % blocks, 0, x]))
            ctx.set(part.edge.confidence, int(confidence[n % blocks, 0, x]))
            if ctx.get(part.o.valid):
                found.append(ctx.get(part.o.payload.lines[1]))
            await ctx.tick()

    simulate(part, bench)
    np.testing.assert_array_equal(
        np.reshape(found, (blocks, -1)), filter_samples(seen, BITS, alone=alone)[:, 0]
    )


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "field"), [(1, Field.TOP), (2, Field.BOTTOM), (4, Field.TOP)])
def test_the_edge_store_gives_each_row_its_edges_while_its_ring_turns(lanes, field):
    y, x = np.mgrid[:17, :29]
    lines = (500 + 400 * np.sin((x + 6 * y) / 9) + harsh(17, 29) // 100).astype(int)
    planes = dict.fromkeys(("earlier", "previous", "current", "following"), lines)
    due = np.stack(find_edges(PlaneFields(**planes, field=field, bits=BITS, alone=False)), axis=-1)
    assert due[..., 1].any()
    part, found = EdgeStore(Layouts(McParameters(bits=BITS, lanes=lanes, size=(32, 34)))), []
    spare = np.pad(lines, ((0, 0), (0, 3)))
    beats = [
        {"data": spare[y, x : x + lanes].tolist(), "eol": x + lanes > 28, "last": y == 16 and x + lanes > 28}
        for y in range(17)
        for x in range(0, 29, lanes)
    ]

    async def clock(ctx, place=None, claim=0):
        """The source offers a beat on every clock, so it would overrun a ring that let it."""
        ctx.set(part.i.valid, bool(beats))
        ctx.set(part.i.payload, beats[0] if beats else {})
        if ctx.get(part.i.valid & part.i.ready):
            beats.pop(0)
        ctx.set(part.claim, claim)
        ctx.set(part.place.valid, place is not None)
        ctx.set(part.place.payload, place or {})
        await ctx.tick()
        return ctx.get(part.edge.estimate), ctx.get(part.edge.confidence)

    async def bench(ctx):
        ctx.set(part.bottom, field.first_line)
        ctx.set(part.start, 1)
        await ctx.tick()
        ctx.set(part.start, 0)
        for row in range(5):
            while not ctx.get(part.ready) or (row == 0 and len(beats) > 5 * -(-29 // lanes)):
                await clock(ctx)
            for _ in range(200 * (row == 0) + 1):
                await clock(ctx)
            await clock(ctx, claim=1)
            places = [
                {"line": line, "ends_block": (line, x) == (3, 15), "ends_row": block}
                for block, line, x in np.ndindex(2, 4, 16)
            ]
            edges = [await clock(ctx, place) for place in places + [None] * (EDGE_DELAY - 1)]
            found.extend(np.hstack(np.reshape(edges[EDGE_DELAY - 1 :], (2, 4, 16, 2))))

    simulate(part, bench)
    np.testing.assert_array_equal(np.array(found)[1:16, :29], due[1:16])


@pytest.mark.parametrize("lanes", [1, 4])
def test_window_reads_anywhere_within_reach_while_its_ring_turns(lanes):
    field, random = harsh(27, 12), np.random.default_rng(1)
    part = Window(
        Layouts(McParameters(bits=BITS, lanes=lanes, size=(12, 54))).blocks, bits=BITS, above=3, below=7
    )
    beats = [
        {"data": field[y, x : x + lanes].tolist(), "eol": x + lanes == 12, "last": (y, x + lanes) == (26, 12)}
        for y in range(27)
        for x in range(0, 12, lanes)
    ]

    async def clock(ctx, **pulses):
        """The source offers a beat on every clock, so it would overrun a window that let it."""
        ctx.set(part.i.valid, bool(beats) and "start" not in pulses)
        ctx.set(part.i.payload, beats[0] if beats else {})
        if ctx.get(part.i.valid & part.i.ready):
            beats.pop(0)
        for name in ("start", "claim", "release"):
            ctx.set(getattr(part, name), pulses.get(name, 0))
        await ctx.tick()

    async def bench(ctx):
        ctx.set(part.last_line, 26)
        ctx.set(part.last_column, 10)
        await clock(ctx, start=1)
        for row in range(7):
            while not ctx.get(part.ready):
                await clock(ctx)
            await clock(ctx, claim=1)
            for top in 4 * row + np.array([0, -3, -1, -2, 0, -3]):
                left = int(random.integers(-6, 14))
                ctx.set(part.top, int(top))
                ctx.set(part.left, left)
                for _ in range(Window.latency(8)):
                    await clock(ctx)
                found = [list(column) for column in ctx.get(part.columns)]
                assert found == window.window(field[:, :11], top, left, lanes).T.tolist(), (top, left)
            await clock(ctx, release=1)

    simulate(part, bench)


@pytest.mark.parametrize(("columns", "count"), [(1, 4), (2, 16), (4, 12)])
def test_candidates_come_from_the_vector_memory_as_in_the_model(columns, count):
    parameters = McParameters(
        lanes=4, size=(16 * columns, 16), candidates=count, range_across=5, range_down=2
    )
    part, plane = Candidates(Layouts(parameters)), np.zeros((8, 16 * columns), int)
    planes = dict.fromkeys(("earlier", "previous", "current", "following"), plane)
    vectors = matcher.no_motion(PlaneFields(**planes, field=Field.TOP, bits=8, alone=False))

    async def bench(ctx):
        ctx.set(part.last_row, 1)
        ctx.set(part.last_column, columns - 1)
        ctx.set(part.ready, 1)
        for bottom in (0, 1):
            ctx.set(part.bottom, bottom)
            ctx.set(part.start, 1)
            found, fetched, answer, delay = [], 0, None, 0
            while fetched < 2 * columns:
                await ctx.tick()
                request, valid, delay = ctx.get(part.o.payload), ctx.get(part.o.valid), delay - 1
                purpose, block = request.purpose, (request.row, request.column)
                vector = [purpose.vector.down, purpose.vector.across]
                ctx.set(part.start, 0)
                ctx.set(part.freed, valid and purpose.unmoved)
                ctx.set(part.best.valid, delay == 0)
                if valid and purpose.moved:
                    assert vector == vectors[block].tolist()
                fetched += valid and purpose.unmoved
                if valid and purpose.tries:
                    found.append([*vector, purpose.penalty])
                if valid and purpose.last:
                    assert (
                        found
                        == np.column_stack(
                            matcher.candidates(vectors, *block, bottom, parameters.search)
                        ).tolist()
                    )
                    vectors[block] = answer = found[-1][:2]
                    ctx.set(part.best.payload, dict(zip(("down", "across"), answer, strict=True)))
                    found, delay = [], 30

    simulate(part, bench)
