"""The settings that say how a retimer keeps time."""

from typing import Any

from amaranth import Module, Signal

from ...core.component import VideoCore
from ...core.settings import Setting, pair_of_settings
from .timeline import RATE_BITS

_RATE = "The {}'s frame rate, in any unit that makes both rates whole. 0 acts as 1."
_RATE_DOCS = {"source_rate": _RATE.format("input"), "target_rate": _RATE.format("output")}
RATES = pair_of_settings(_RATE_DOCS, None, offset=0x4C, width=RATE_BITS, default=1)
FREE_RUNNING = Setting(
    name="free_running",
    doc="0 keeps exactly to the rates, so one side waits for the other. 1 lets each side keep its own pace.",
    width=1,
    offset=0x54,
)


def hold_rates(m: Module, core: VideoCore, timeline: Any) -> None:
    """The rates are sampled with each frame that comes in. A change of either restarts time."""
    changes = Signal(len(RATES))
    for n, item in enumerate(RATES):
        given, held = getattr(core.cfg, item.name), Signal(RATE_BITS, name=item.name, reset_less=True)
        zero = Signal(name=f"zero_{item.name}")
        with m.If(core.frame_starts):
            m.d.sync += held.eq(given)
        m.d.sync += [changes[n].eq(given != held), zero.eq(~held.any())]
        m.d.comb += getattr(timeline, item.name).eq(held | zero)
    started = Signal()
    m.d.sync += [started.eq(core.frame_starts), timeline.restart.eq(started & changes.any())]
