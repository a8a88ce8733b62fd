"""Filters of shifts and adds, for a scaler whose built-in sizes leave each filter only a phase or two.

Doubling does. Such filters run much faster than a hundred multipliers can be reached.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Const, Module, Mux, Value, signed

from fieldlift_golden.converter.scaling.polyphase import (
    COEFFICIENT_BITS,
    PHASE_BITS,
    PHASES,
    POSITION_BITS,
    Axis,
    coefficients,
)
from fieldlift_golden.parameters.scaling import ScalerParameters

from ...stream.arithmetic import add_up, round_and_clip, signed_digits
from ...stream.pipeline import Pipeline
from .polyphase import LOOK_UP_STAGES

_MOST_PHASES = 2
"""Each has an adder tree of its own."""

Table = Mapping[int, Sequence[int]]
"""The weights of each phase that one filter meets."""


def fixed_table(
    parameters: ScalerParameters, side: str, cosited: Any, *, lane: int = 0, lanes: int = 1
) -> Table | None:
    """For the filter that makes every `lanes`th sample along the "width" or "height", from `lane` on.

    None if that filter is better served by multipliers.
    """
    if not (parameters.size and parameters.output_size) or parameters.taps <= 2:
        return None
    source, target = getattr(parameters.size, side), getattr(parameters.output_size, side)
    cosited = Value.cast(cosited)
    sitings = [cosited.value] if isinstance(cosited, Const) else [0, 1]
    axes = [Axis.between(source, target, inset=1 + siting) for siting in sitings]
    outputs = range(lane, max(target, lanes), lanes)
    phases = {
        (axis.start + n * axis.step >> POSITION_BITS - PHASE_BITS) % PHASES for axis in axes for n in outputs
    }
    rows = coefficients(parameters.taps)[axes[0].band]
    return {phase: rows[phase].tolist() for phase in sorted(phases)} if len(phases) <= _MOST_PHASES else None


class FixedBank:
    """Takes the place of a `FilterBank`. Fixed filters need no weights, only the phase."""

    def __init__(self, m: Module) -> None:
        self._m = m

    def look_up(self, advance: Value, phase: Value) -> Value:
        p = Pipeline(self._m, advance, phase=phase)
        p.skip(LOOK_UP_STAGES)
        return p.phase


def apply_fixed(
    m: Module,
    p: Pipeline,
    jobs: Sequence[tuple[Sequence[Value], Value]],
    tables: Sequence[Any],
    *,
    gain_bits: int,
) -> list[Value]:
    """As `apply_filter`, where each job has a phase in place of weights, and a `Table`."""
    bits = len(jobs[0][0][0])
    # No filter's weights add up to 4 in magnitude.
    zero = Const(0, signed(bits + COEFFICIENT_BITS + 3))
    trees = [[Pipeline(m, p.advance) for _ in table] for table in tables]
    for (samples, _), table, own in zip(jobs, tables, trees, strict=True):
        for weights, tree in zip(table.values(), own, strict=True):
            pairs = zip(weights, samples, strict=True)
            total = add_up(tree, [(digit, x) for weight, x in pairs for digit in signed_digits(weight)])
            tree.define(total=(total | zero)[: len(zero)].as_signed())
    deepest = max(1, *(tree.stage for own in trees for tree in own))

    results = []
    for (_, phase), table, own in zip(jobs, tables, trees, strict=True):
        for tree in own:
            tree.skip(deepest - tree.stage)
        q = Pipeline(m, p.advance)
        q.step(is_first=phase == next(iter(table)))
        q.skip(deepest - 1)
        q.step(total=Mux(q.is_first, own[0].total, own[-1].total) if len(own) > 1 else own[0].total)
        results.append(round_and_clip(q, q.total, shift=COEFFICIENT_BITS - gain_bits, bits=bits + gain_bits))
    p.skip(q.stage)
    return results
