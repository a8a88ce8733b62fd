"""What passes between the parts."""

from dataclasses import replace

from amaranth import Mux, Value, signed
from amaranth.lib import data, stream
from amaranth.utils import exact_log2

from fieldlift_golden.converter import McRetimerParameters
from fieldlift_golden.converter.retiming.compensated.design import (
    BLOCK,
    BLOCK_DOUBTS,
    COARSE,
    LIMITS,
    MOST_PULL,
    PROBES,
    REACH,
)
from fieldlift_golden.converter.retiming.time_unit import WEIGHT_BITS

from ....stream.video import FRAME_FORMAT, BeatFormat
from ...compensation.blocks import Blocks

PATCH_LINES = BLOCK + 3
"""The search adds a step each way and a tap to a block's lines, and the cubic interpolator three taps."""
SUM_BITS = 14
"""Of a block's absolute differences."""
FRAME_SLOTS = 6
"""Two for the timeline, two that are being worked on, one that is shown, and one that comes in."""
OVERLAP = 64
"""Columns by which a panel reaches into the other. No vector reaches further."""
_WIDEST_WHOLE = 512
"""Up to this width the windows have so many banks that panels would save no block RAM."""

VECTOR = data.StructLayout(
    {
        name: range(-int(most), int(most) + 1)
        for name, most in zip(("down", "across"), LIMITS.max(0), strict=True)
    }
)
AXES = tuple(VECTOR.members)
FRAMES = ("earlier", "later")
MATCH = data.StructLayout({"vector": VECTOR, "mismatch": SUM_BITS, "slipped": SUM_BITS})
"""A block's best vector, its sum of differences, and the mean of those a diagonal step from its candidate."""
CORNER = data.StructLayout({"vector": VECTOR, "doubt": range(int(BLOCK_DOUBTS.max()) + 1)})
"""What the tiles need to know of a block."""
PULL = range(MOST_PULL + 1)


class Layouts:
    """The sizes and payload layouts that the parts share.

    Inside the core, a beat is a `pair` of pixels. A picture that is wider than `panel_width` is cut at
    `split` into two *panels* that overlap, so that the windows need hold only half of each line.

    A *sweep* goes once over a panel, or over the coarse picture. `sweep` describes it:

    - `coarse` or `right` says which picture it is, if not the left panel, and `time` when.
    - `last_line`, `last_column`, `last_row` and `last_block` are its ends. The last counts from the whole
      picture's left, and `ends_picture` says that no panel follows.
    - `countdown` is the pairs in a line of its result, less two.
    - `has_coarse` and `has_older` say that the memories of coarse and of fine vectors are of use.
    - `probing` says that the first candidate is one of the probes, which start from `first_probe`.

    `block` is a block's `row`, its `centre` column in the panel, its CORNER (`lower`) and the one above it
    (`upper`), and whether it `starts_row` or `ends_row`.
    """

    def __init__(self, parameters: McRetimerParameters) -> None:
        self.beat = BeatFormat.of(parameters)
        self.pair = replace(self.beat, lanes=2)
        self.bits, self.width, self.lines = parameters.bits, parameters.longest_line, parameters.tallest_frame
        self.panels = 1 if self.width <= _WIDEST_WHOLE else 2
        self.split = BLOCK * -(-self.width // (2 * BLOCK))
        self.panel_width = max(self.width + self.width % 2, 4) if self.panels == 1 else self.split + OVERLAP
        self.rows, self.columns = (-(-length // BLOCK) + 1 for length in (self.lines, self.width))
        self.blocks = Blocks(
            width=self.panel_width,
            lines=self.lines + BLOCK,
            lanes=2,
            block_width=BLOCK,
            block_lines=BLOCK,
            patch_lines=PATCH_LINES,
            sideways=OVERLAP + 4 * BLOCK,
        )
        self.above, self.below = REACH[0] + BLOCK + 1, REACH[0] + BLOCK // 2 + 1
        self.sweep = data.StructLayout(
            {
                **dict.fromkeys(("coarse", "right", "ends_picture", "has_coarse", "has_older", "probing"), 1),
                "first_probe": range(len(PROBES)),
                "time": WEIGHT_BITS,
                "last_line": range(self.lines),
                "last_column": range(self.panel_width),
                "last_row": range(self.rows),
                "last_block": range(self.columns),
                "countdown": signed(self.panel_width.bit_length() + 1),
            }
        )
        self.centre = range(self.panel_width + BLOCK)
        self.block = data.StructLayout(
            {"row": range(self.rows), "centre": self.centre, "upper": CORNER, "lower": CORNER}
            | dict.fromkeys(("starts_row", "ends_row"), 1)
        )
        self.slots = self.result_slot(2)
        self.showing = data.StructLayout({"slot": range(self.slots), "is_result": 1, "format": FRAME_FORMAT})
        """A frame to show: the slot of its left panel, and whether its panels are results, which abut."""

    def frame_slot(self, frame: int) -> int:
        """A source frame has the slots from this one on: its panels, and then its coarse picture."""
        return frame * (self.panels + 1)

    def result_slot(self, result: int) -> int:
        """Each of two results has a slot for each panel."""
        return self.frame_slot(FRAME_SLOTS) + result * self.panels


def coarse_length(length: Value) -> Value:
    """The coarse picture has only whole squares, but at least one."""
    squares = length[exact_log2(COARSE) :]
    return Mux(squares.any(), squares, 1)


def unstalled(members: data.StructLayout | dict) -> stream.Signature:
    """A stream that its sink cannot stall."""
    layout = data.StructLayout(members) if isinstance(members, dict) else members
    return stream.Signature(layout, always_ready=True)
