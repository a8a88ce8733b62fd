"""The search for the slant of an edge: an accumulator for each slant, and a tournament between them."""

from collections.abc import Callable, Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value

from fieldlift_golden.converter.deinterlacing.edges import FLOOR, GROUP, Scale, SlantSearch

from ...stream.arithmetic import logarithm, magnitude, signed_digits
from ...stream.pipeline import Pipeline

Line = Callable[[int], Value]
"""The sample that lies so many columns right of a beat's first, at 8 bits."""


def choose_slant(
    m: Module, p: Pipeline, search: SlantSearch, above: Line, below: Line, lanes: int
) -> tuple[Value, Value]:
    """The choice and the confidence of a group, which hold for as many beats as it has.

    A choice is twice a place in `search.slants`, plus one for the positive side. `p.before_line` marks the
    beat before a line's first. The results appear when the last beat of the group that lies `search.lead`
    further on has passed all the stages by which `p` moves on.
    """
    column = Signal(range(GROUP), reset_less=True)
    with m.If(p.advance):
        m.d.sync += column.eq(Mux(p.before_line, 0, column + lanes))
    p.define(closes=column == GROUP - lanes)
    own = [Pipeline(m, p.advance, before_line=p.before_line) for _ in search.scales]
    for each, scale in zip(own, search.scales, strict=True):
        # Decoded here, so that they reach the many accumulators straight from flip-flops.
        each.define(opens=column == 0, compared=column % scale.pitch == 0)
        places = [Const(search.slants.index(slant), range(len(search.slants))) for slant in scale.slants]
        _rate(each, scale, places, _mismatches(m, each, scale, above, below, lanes))
    longest = max(each.stage for each in own)
    p.skip(longest)

    entrants = []
    for each, scale in zip(own, search.scales, strict=True):
        each.skip(longest - each.stage)
        merit = _groups_later(m, p, each.merit, search.lead - scale.lead, "merit")
        choice = _groups_later(m, p, each.choice, search.lead - scale.lead, "choice")
        entrants.append((~merit, choice))  # the complement puts the greatest merit lowest
    complement, choice = _least(p, entrants)
    merit = ~complement
    p.step(
        choice=Mux(merit > 0, choice, 0),
        confidence=Mux(merit > 0, Mux(merit > search.certain, search.certain, merit), 0),
    )
    choice = _groups_later(m, p, p.choice, 1, "choice")
    confidence = _groups_later(m, p, p.confidence[: search.certain.bit_length()], 1, "confidence")
    p.step()
    return choice, confidence


def _mismatches(m: Module, p: Pipeline, scale: Scale, above: Line, below: Line, lanes: int) -> list[Value]:
    """The leaky sums of roughness, of the vertical's mismatch, and of each slant's to both sides."""
    columns = range(0, lanes, scale.pitch)
    slants = [0, *(side * slant for slant in scale.slants for side in (-1, 1))]
    p.step(
        differences=[
            [line(x + scale.pitch) - line(x) for x in columns for line in (above, below)],
            *([above(x + slant) - below(x - slant) for x in columns] for slant in slants),
        ]
    )
    p.step(parts=[list(map(magnitude, each)) for each in p.differences])
    while len(p.parts[0]) > 1:
        p.step(parts=[_added_in_pairs(each) for each in p.parts])

    sums = []
    for n, (part,) in enumerate(p.parts):
        most = GROUP // scale.pitch * 255 * (1 if n else 2)
        total = Signal(range(most + 1 << scale.leak), name=f"leaky_sum{n}", reset_less=True)
        with m.If(p.advance & p.before_line):
            m.d.sync += total.eq(0)
        with m.Elif(p.advance & p.compared):
            m.d.sync += total.eq(total + part - Mux(p.opens, total[scale.leak :], 0))
        sums.append(total)
    p.skip(1)
    return sums


def _rate(p: Pipeline, scale: Scale, places: Sequence[Value], sums: Sequence[Value]) -> None:
    """Define `choice`, the slant of least cost, and its `merit`."""
    roughness, vertical, *sided = sums
    pairs = list(zip(sided[::2], sided[1::2], strict=True))
    p.step(
        vertical=vertical,
        sides=[positive < negative for negative, positive in pairs],
        mismatches=[Mux(positive < negative, positive, negative) for negative, positive in pairs],
        penalties=[_times(roughness, slant)[scale.caution :] for slant in scale.slants],
    )
    p.step(costs=[mismatch + penalty for mismatch, penalty in zip(p.mismatches, p.penalties, strict=True)])
    cost, choice = _least(p, list(zip(p.costs, map(Cat, p.sides, places), strict=True)))
    p.step(cost=cost + FLOOR, choice=choice)
    p.step(cost=logarithm(p.cost, 2), vertical=logarithm(p.vertical, 2))
    p.step(merit=p.vertical - p.cost)


def _least(p: Pipeline, entrants: Sequence[tuple[Value, Value]]) -> tuple[Value, Value]:
    """The first (cost, choice) of least cost. A stage for each round."""
    while len(entrants) > 1:
        winners = [
            [Mux(second[0] < first[0], new, old) for old, new in zip(first, second, strict=True)]
            for first, second in zip(entrants[::2], entrants[1::2], strict=False)
        ]
        p.step(winners=[*winners, *map(list, entrants[2 * len(winners) :])])
        entrants = p.winners
    return entrants[0]


def _groups_later(m: Module, p: Pipeline, value: Value, groups: int, name: str) -> Value:
    """`value` as it was at the close of an earlier group."""
    for _ in range(groups):
        held = Signal(value.shape(), name=f"earlier_{name}", reset_less=True)
        with m.If(p.advance & p.closes):
            m.d.sync += held.eq(value)
        value = held
    return value


def _added_in_pairs(values: Sequence[Value]) -> list[Value]:
    return [left + right for left, right in zip(values[::2], values[1::2], strict=False)] or [*values]


def _times(value: Value, factor: int) -> Value:
    """By shifts, and one adder for any of the slants."""
    highest, *others = reversed(signed_digits(factor))
    product = value.shift_left(highest.shift)
    for shift, negative in others:
        product = product - value.shift_left(shift) if negative else product + value.shift_left(shift)
    return product[: len(value) + (factor - 1).bit_length()]
