"""What passes between the parts."""

from amaranth import signed
from amaranth.hdl import Shape
from amaranth.lib import data

from fieldlift_golden.converter import McParameters
from fieldlift_golden.converter.deinterlacing.compensated.design import (
    BLOCK_LINES,
    BLOCK_WIDTH,
    CANDIDATES,
    PATCH_LINES,
    PATCH_WIDTH,
    STRAY_COST,
    STRAY_LIMIT,
)
from fieldlift_golden.converter.deinterlacing.edges import CERTAIN

from ....stream.sequencer import field_lines
from ...compensation.blocks import Blocks

PRIMING = 4
"""Columns that a pass reads before its patch. The interpolator needs three, and four are whole beats."""
EDGE_DELAY = 4
"""Clocks from a sample's place and column to its edge."""


class Layouts:
    """The sizes and payload layouts that the parts of one plane share.

    A *pass* reads one patch from each field, `lanes` columns a clock, and takes `pass_clocks`. A field has up
    to `rows` by `columns` blocks.

    `job` describes one output frame: the beats of a line less two as `countdown`, the `last_lane` in use on a
    line's last beat, the `height`, whether the current field is a `bottom` one, and whether it is `alone`,
    with no usable neighbours. If the core `repeats` frames, `again` says that the last frame was this one.

    `purpose` says what a pass is for. It either `tries` a candidate `vector`, whose cost starts from
    `penalty`, or fetches a block for the filter: first `moved` along the best vector, then `unmoved`. `first`
    and `last` mark the ends of a block's candidates, and `ends_row` the fetch of a row's last block.
    """

    def __init__(self, parameters: McParameters) -> None:
        self.bits, self.lanes, self.search = parameters.bits, parameters.lanes, parameters.search
        self.parameters, self.repeats = parameters, parameters.free_running
        self.width, self.lines = parameters.longest_line, field_lines(parameters)
        self.columns, self.rows = -(-self.width // BLOCK_WIDTH), -(-self.lines // BLOCK_LINES)
        self.blocks = Blocks(
            width=self.width,
            lines=self.lines,
            lanes=self.lanes,
            block_width=BLOCK_WIDTH,
            block_lines=BLOCK_LINES,
            patch_lines=PATCH_LINES,
            sideways=self.search.range_across + 32,
        )
        self.columns_of = self.blocks.columns_of
        self.pass_clocks = (PRIMING + PATCH_WIDTH) // self.lanes
        self.patch_beats = PATCH_WIDTH // self.lanes
        self.beat = data.ArrayLayout(self.bits, self.lanes)
        self.edge = data.StructLayout({"estimate": self.bits, "confidence": range(CERTAIN + 1)})
        self.vector = data.StructLayout(
            {
                "down": Shape.cast(range(-4 * self.search.range_down, 4 * self.search.range_down)),
                "across": Shape.cast(range(-4 * self.search.range_across, 4 * self.search.range_across)),
            }
        )
        self.job = data.StructLayout(
            {
                "countdown": signed(parameters.line_beats.bit_length() + 1),
                "last_lane": range(self.lanes),
                "height": range(parameters.tallest_frame + 1),
                **dict.fromkeys(("bottom", "alone"), 1),
                **({"again": 1} if self.repeats else {}),
            }
        )
        self.purpose = data.StructLayout(
            {
                "vector": self.vector,
                "penalty": range(max(each.penalty for each in CANDIDATES) + STRAY_COST * STRAY_LIMIT + 1),
                **dict.fromkeys(("tries", "first", "last", "moved", "unmoved", "ends_row"), 1),
            }
        )
