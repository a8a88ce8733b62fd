"""The pins of each kind of video."""

from ..core.interface import Pin
from ..stream.video import BeatFormat

TMDS = Pin(
    name="tmds", width=30, doc="DVI's words for blue, green and red, from the lowest bit, which goes first."
)


def bt656_pins(bits: int, *, bt1120: bool) -> tuple[Pin, ...]:
    doc = "BT.1120: Y in the low half, Cb and Cr in turn in the high." if bt1120 else "BT.656: Cb, Y, Cr, Y."
    return (Pin(name="data", width=bits << bt1120, doc=doc),)


def raster_pins(beat: BeatFormat) -> tuple[Pin, ...]:
    pixels = f"{beat.lanes} pixels, the leftmost lowest" if beat.lanes > 1 else "One pixel"
    contents = f"{pixels}: {', '.join(beat.component_names)} from the lowest bit, {beat.bits} bits each."
    return (
        Pin(name="data", width=beat.pixels.size, doc=contents),
        Pin(name="de", width=1, doc="Data enable: high with each pixel of the picture."),
        Pin(name="hsync", width=1, doc="Horizontal sync."),
        Pin(name="vsync", width=1, doc="Vertical sync."),
        Pin(name="field", width=1, doc="0 in the first field of a frame, and 1 in the second."),
    )
