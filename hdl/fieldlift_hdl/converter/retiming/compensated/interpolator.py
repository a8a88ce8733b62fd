"""Samples between samples, by shifts and adds alone."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Value

from fieldlift_golden.converter.retiming.compensated.design import BENDS

from ....stream.arithmetic import held_to
from ....stream.pipeline import Pipeline, free_running

LINEAR_STAGES, CUBIC_STAGES = 2, 5


def linear(m: Module, near: Sequence[Value], far: Sequence[Value], fraction: Value) -> list[Value]:
    """For each two samples, the rounded value `fraction` of the way, in quarters or eighths."""
    return [total[len(fraction) :] for total in _straight(free_running(m), near, far, fraction)]


def cubic(m: Module, taps: Sequence[Sequence[Value]], eighths: Value) -> list[Value]:
    """For each four `taps`, the value `eighths` of the way from the second to the third."""
    bits = len(taps[0][0])
    line = free_running(m)
    line.define(straight=_straight(line, [each[1] for each in taps], [each[2] for each in taps], eighths))
    line.step()

    # A bend is multiplied as 4 or 8 times itself, less 0, 1 or 2 times.
    large = [0 if share == 0 else 4 if share <= 4 else 8 for share in BENDS]
    small = [first - share for first, share in zip(large, BENDS, strict=True)]
    assert set(small) <= {0, 1, 2}
    p = free_running(m)
    p.step(
        sides=[[a + c, b + d] for a, b, c, d in taps],
        middles=[[b, c] for _, b, c, _ in taps],
        large=[_one_hot(eighths, large, side, (4, 8)) for side in (1, -1)],
        small=[_one_hot(eighths, small, side, (1, 2)) for side in (1, -1)],
    )
    p.step(
        bends=[
            [
                (middle.shift_left(1) - side)[: bits + 2].as_signed()
                for middle, side in zip(*each, strict=True)
            ]
            for each in zip(p.middles, p.sides, strict=True)
        ]
    )
    p.step(
        shares=[
            [
                (_times(bend, more).shift_left(2) - _times(bend, less))[: bits + 5].as_signed()
                for bend, more, less in zip(bends, p.large, p.small, strict=True)
            ]
            for bends in p.bends
        ]
    )
    p.define(straight=line.straight)
    p.step(bend=[(first + second)[3:].as_signed() for first, second in p.shares])
    p.step(
        samples=[
            held_to((straight + bend)[3 : bits + 5].as_signed(), bits)
            for straight, bend in zip(p.straight, p.bend, strict=True)
        ]
    )
    p.expect(CUBIC_STAGES)
    return p.samples


def _straight(p: Pipeline, near: Sequence[Value], far: Sequence[Value], fraction: Value) -> list[Value]:
    """The straight line, with the fraction's bits below the point and a half added. Two stages.

    Each bit of the fraction gives its share to the one sample or the other, so nothing is multiplied.
    """
    shares = [[Mux(bit, b, a) for bit in fraction] for a, b in zip(near, far, strict=True)]
    p.step(
        low=[a + one for a, (one, *_) in zip(near, shares, strict=True)],
        high=[(Cat(1, two) + Cat(1, 1, *four))[1:] if four else two + 1 for _, two, *four in shares],
    )
    bits = len(near[0]) + len(fraction)
    p.step(total=[(low + high.shift_left(1))[:bits] for low, high in zip(p.low, p.high, strict=True)])
    return p.total


def _one_hot(eighths: Value, table: list[int], side: int, factors: tuple[int, int]) -> Value:
    """Which of two `factors` the table has at the distance from the near (1) or the far (-1) sample."""
    return Cat(eighths.matches(*(n for n in range(8) if table[side * n] == factor)) for factor in factors)


def _times(value: Value, factor: Value) -> Value:
    """A signed value times 0, 1 or 2."""
    return Mux(factor[1], value.shift_left(1), Mux(factor[0], value, 0))


def recent(m: Module, column: list[Value], count: int) -> list[list[Value]]:
    """The columns of the last `count` clocks, the oldest first and this clock's last."""
    p, columns = free_running(m, column=column), [column]
    while len(columns) < count:
        p.step()
        columns.insert(0, p.column)
    return columns
