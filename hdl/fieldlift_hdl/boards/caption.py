"""A line of text on the screen."""

from collections.abc import Sequence

from amaranth import Array, Module, Signal, Value

CELL = 16
"""Pixels a character. A line is two cells high."""

# Five rows of three dots, from the top: each octal digit is a row.
_GLYPHS = {
    " ": "00000", "=": "07070", "0": "75557", "1": "26227", "2": "71747", "3": "71717", "4": "55711",
    "5": "74717", "6": "74757", "7": "71111", "8": "75757", "9": "75717", "A": "25755", "D": "65556",
    "E": "74647", "F": "74644", "I": "72227", "K": "55655", "N": "65555", "O": "25552", "P": "65644",
    "T": "72222", "V": "55552", "W": "55775", "X": "55255",
}  # fmt: skip


def glyph_at(m: Module, texts: Sequence[str], choice: Value, place: Value) -> Value:
    """The dots of character `place` of text `choice`. Beyond the text there are none."""
    glyph = Signal(15)
    with m.Switch(choice):
        for number, text in enumerate(texts):
            with m.Case(number), m.Switch(place):
                for index, character in enumerate(text):
                    with m.Case(index):
                        m.d.comb += glyph.eq(int(_GLYPHS[character], 8))
    return glyph


def inked(glyph: Value, x: Value, y: Value) -> Value:
    """Whether a pixel of the line is on a dot of `glyph`. Dots are four pixels square."""
    rows = Array([0, *(glyph[bit : bit + 3][::-1] for bit in range(12, -1, -3)), 0, 0])
    return Value.cast(rows[y[2:5]]).bit_select(x[2:4], 1)
