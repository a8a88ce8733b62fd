"""The states in which the retimers' time keepers turn a time into a weight."""

from amaranth import Cat, Module, Mux, Signal


def add_division_states(
    m: Module, *, part: Signal, beyond: Signal, quotient: Signal, digits: Signal, then: str
) -> None:
    """Adds "subtract" and "digit" to the open state machine: one bit into `quotient` every two clocks.

    `part` starts as twice the dividend. The caller keeps `beyond` as `part` less the divisor, a clock late,
    which "subtract" waits for. `digits` starts at 1, and the state `then` follows its last bit.
    """
    fits = ~beyond[-1]
    with m.State("subtract"):
        m.next = "digit"
    with m.State("digit"):
        m.d.sync += [
            quotient.eq(Cat(fits, quotient)),
            part.eq(Mux(fits, beyond, part) << 1),
            digits.eq(digits << 1),
        ]
        m.next = "subtract"
        with m.If(digits[-1]):
            m.next = then
