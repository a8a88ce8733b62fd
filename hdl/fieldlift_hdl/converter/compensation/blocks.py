"""How a core cuts pictures into blocks."""

from dataclasses import dataclass

from amaranth.lib import data, stream

STRIP_PAIRS = 4
"""A block that goes out is this many pairs of lines high."""
PLACE = data.StructLayout({"line": range(STRIP_PAIRS), "ends_block": 1, "ends_row": 1})
"""Of a sample in its block. `line` counts pairs."""


@dataclass(frozen=True, kw_only=True)
class Blocks:
    """Pictures of up to `width` by `lines` samples, in beats of `lanes`.

    Blocks are `block_width` wide, and their rows are `block_lines` apart. A read takes `patch_lines` lines,
    and may start up to `sideways` columns beside the picture.
    """

    width: int
    lines: int
    lanes: int
    block_width: int
    block_lines: int
    patch_lines: int
    sideways: int

    def columns_of(self, bits: int) -> data.ArrayLayout:
        """A beat of a patch, indexed by lane and then line."""
        return data.ArrayLayout(data.ArrayLayout(bits, self.patch_lines), self.lanes)


def sample_signature(bits: int) -> stream.Signature:
    """Two samples of one column, on an even line of the frame and the odd line below it."""
    layout = data.StructLayout({"place": PLACE, "lines": data.ArrayLayout(bits, 2)})
    return stream.Signature(layout, always_ready=True)
