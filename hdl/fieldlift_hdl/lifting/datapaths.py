"""The line buffers and arithmetic of each kind of lifting core, laid out stage by stage.

A datapath finds in the pipeline the scheduler's `write`, `writing` and `read`, and the settings as `cfg`.
It adds `result` and `moving`: a sample and a flag for each position of the beat.
"""

import operator
from collections.abc import Callable
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value

from fieldlift_golden import Mode
from fieldlift_golden.parameters.lifting import LiftingParameters

from ..stream.line_buffer import LineBuffer, count_columns
from ..stream.pipeline import Pipeline
from ..stream.video import BeatFormat
from .parts import MODE_FLAGS, Quantizer, add_with_carry, clip, narrow
from .steps import AdaptiveStep, InverseLiftingStep, LiftingStep, Step
from .three_levels import InverseThreeLevelStep, ThreeLevelStep

THREE_LINE_TURNAROUND = 3
PARTIAL_SUM_TURNAROUND = 5
"""For each datapath, the advances after a beat that writes a word until that word can be read."""


def each_sample(beat: BeatFormat, function: Callable[..., Value], *beats: Any) -> Value:
    """`function` of the samples at each position of `beats`, packed as a beat again."""
    count = len(beat.positions)
    packed = [Value.cast(value) for value in beats]
    return Cat(
        function(*(value.word_select(n, len(value) // count) for value in packed)) for n in range(count)
    )


def neighbours(stored: Value, arriving: Value, first_line: Value, last_line: Value) -> dict[str, Value]:
    """The kept lines above and below a lifted one. At an edge the missing one equals the other."""
    return {"above": Mux(first_line, arriving, stored), "below": Mux(last_line, stored, arriving)}


def three_lines(m: Module, p: Pipeline, parameters: LiftingParameters, *, inverse: bool) -> None:
    """Any mode, in either direction, from one kept and one lifted line in memory."""
    beat, bits = BeatFormat.of(parameters), parameters.bits
    guard = parameters.wide_format.guard_bits
    lifted_beat = beat.with_bits(bits + guard) if inverse else beat
    m.submodules.kept_line = kept_line = LineBuffer(beat.pixels, parameters.line_beats)
    m.submodules.lifted_line = lifted_line = LineBuffer(lifted_beat.pixels, parameters.line_beats)
    stored = kept_line.read(m, p.advance, p.read.column).as_value()
    stored_lifted = lifted_line.read(m, p.advance, p.read.column)

    # Kept lines are restored before they are stored, which saves two bits a sample.
    p.step(kept=each_sample(beat, lambda y: narrow(y, guard), p.write.pixels) if inverse else p.write.pixels)
    p.step(
        kept=each_sample(beat, lambda sample: clip(sample, bits), p.kept) if inverse else p.kept,
        store_kept=p.writing & p.write.kept,
        store_lifted=p.writing & ~p.write.kept,
    )
    p.expect(LineBuffer.LATENCY)
    p.expect(THREE_LINE_TURNAROUND - 1)
    column = write_column(m, p, kept_line)
    kept_line.store(m, p.store_kept, column, p.kept)
    lifted_line.store(m, p.store_lifted, column, p.write.pixels)

    # A kept line goes through the step unchanged.
    unchanged = each_sample(beat, lambda sample: Cat(*[0] * guard, sample), stored) if inverse else stored
    p.step(
        **neighbours(stored, p.kept, p.read.first_line, p.read.last_line),
        samples=Mux(p.read.lifted, stored_lifted, unchanged),
    )
    lift_samples(m, p, parameters, inverse=inverse)


def lift_samples(m: Module, p: Pipeline, parameters: LiftingParameters, *, inverse: bool) -> None:
    """Q and the step, on `samples` between `above` and `below`. Without `read.lifted` it only rescales."""
    beat, bits = BeatFormat.of(parameters), parameters.bits

    def predict(above: Value, below: Value) -> Value:
        quantizer = Quantizer(bits)
        m.submodules += quantizer
        m.d.comb += [quantizer.above.eq(above), quantizer.below.eq(below)]
        return quantizer.prediction

    # An iCE40's carry chain cannot invert, but the logic before a register can, at no cost.
    stored = operator.invert if _has_adaptive_step(parameters, inverse=inverse) else Value.cast
    p.step(
        samples=stored(p.samples),
        predictions=each_sample(beat, predict, p.above, p.below),
        mode=Cat(p.read.lifted & (p.cfg.mode == Mode(name).code) for name, _ in MODE_FLAGS),
    )

    steps = []
    for n, (lane, component) in enumerate(beat.positions):
        threshold = p.cfg.threshold_chroma if beat.is_chroma(component) else p.cfg.threshold
        built_in = threshold.value if isinstance(threshold, Const) else None
        step = _step(parameters, built_in, chroma=beat.is_chroma(component), inverse=inverse)
        m.submodules[f"step_{lane}_{component}"] = step
        m.d.comb += [
            step.advance.eq(p.advance),
            step.sample.eq(stored(p.samples.word_select(n, len(step.sample)))),
            step.prediction.eq(p.predictions.word_select(n, bits)),
            step.mode.eq(p.mode),
            step.threshold.eq(threshold),
        ]
        steps.append(step)
    p.skip(
        steps[0].latency, result=Cat(step.result for step in steps), moving=Cat(step.moving for step in steps)
    )


def _has_adaptive_step(parameters: LiftingParameters, *, inverse: bool) -> bool:
    is_built_in = parameters.mode is Mode.ADAPTIVE and parameters.threshold is not None
    return is_built_in and parameters.upper_thresholds is None and not inverse


def _step(parameters: LiftingParameters, threshold: int | None, *, chroma: bool, inverse: bool) -> Step:
    bits, uppers = parameters.bits, parameters.upper_thresholds
    if _has_adaptive_step(parameters, inverse=inverse) and threshold is not None:
        return AdaptiveStep(bits, threshold)
    if uppers is None:
        return (InverseLiftingStep if inverse else LiftingStep)(bits, parameters.modes, threshold)
    return InverseThreeLevelStep(bits) if inverse else ThreeLevelStep(bits, threshold, uppers[chroma])


def partial_sum(m: Module, p: Pipeline, parameters: LiftingParameters) -> None:
    """`fixed` alone, from one line in memory: a kept sample a is replaced in place by 2x + a.

    Adding the sample below and rounding to even gives 2(x + P), so Q is the dropped lowest bit here.
    """
    beat = BeatFormat.of(parameters)
    wide = beat.with_bits(beat.bits + 2)
    m.submodules.line = line = LineBuffer(wide.pixels, parameters.line_beats)
    p.skip(LineBuffer.LATENCY, stored=line.read(m, p.advance, p.read.column))

    def weighted(sample: Value, *, absent: Value, doubled: Value) -> Value:
        return Mux(absent, 0, Mux(doubled, Cat(0, sample[: beat.bits]), sample[: beat.bits]))

    write, read = p.write, p.read
    p.step(
        own=each_sample(beat, lambda x: Mux(write.kept, x, Cat(0, x)), write.pixels),
        above=each_sample(
            beat,
            lambda a: weighted(a, absent=write.kept | write.first_line, doubled=write.last_line),
            p.stored,
        ),
        partial=each_sample(beat, lambda s: Mux(read.lifted, s, Cat(0, 0, s[: beat.bits])), p.stored),
        below=each_sample(
            beat,
            lambda b: weighted(b, absent=~read.lifted | read.last_line, doubled=read.first_line),
            write.pixels,
        ),
    )
    p.step(
        updated=each_sample(beat, lambda x, a: x + a, p.own, p.above),
        result=each_sample(
            beat, lambda s, b: Cat(0, add_with_carry(s, b, 1)[1 : wide.bits]), p.partial, p.below
        ),
        moving=p.read.lifted.replicate(len(beat.positions)),
    )
    p.expect(PARTIAL_SUM_TURNAROUND - 1)
    line.store(m, p.writing, write_column(m, p, line), p.updated)


def rescale(p: Pipeline, parameters: LiftingParameters, *, inverse: bool) -> None:
    """`weave` alone, which needs no memory. Here `read` is the tracked beat itself."""
    beat = BeatFormat.of(parameters)
    p.define(moving=Const(0, len(beat.positions)))
    if inverse:
        p.step(result=each_sample(beat, narrow, p.read.pixels))
        p.define(result=each_sample(beat, lambda sample: clip(sample, beat.bits), p.result))
    else:
        p.define(result=each_sample(beat, lambda sample: Cat(0, 0, sample), p.read.pixels))


def write_column(m: Module, p: Pipeline, line: LineBuffer) -> Value:
    """Where the beat that is being written belongs, at the current stage."""
    return count_columns(m, p.advance, p.writing, p.write.eol, line.write_column.shape())
