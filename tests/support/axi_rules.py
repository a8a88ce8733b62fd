"""The rules of AXI4 and AXI4-Stream as formal properties, on ports that have the standard's names."""

from types import SimpleNamespace

from amaranth import Array, Cat, Mux, Signal, signed
from amaranth.hdl import Assert, Assume

from support.stream_rules import handshake, past, transfers

_INCR = 0b01
_PAGE = 4096
_COUNT_BITS = 10


def channel(ports, prefix):
    """The ports that begin with `prefix`, by the rest of their names, as a stream."""
    own = {name.removeprefix(prefix): port for name, port in ports.items() if name.startswith(prefix)}
    return SimpleNamespace(**own, payload=Cat(own[name] for name in own if name not in ("valid", "ready")))


def channels(ports, prefix):
    return SimpleNamespace(
        **{name: channel(ports, f"{prefix}_{name}") for name in ("aw", "w", "b", "ar", "r")}
    )


def burst_bytes(request):
    return (request.len + 1) << request.size


def request_rules(m, bus):
    """What a master owes any slave, even a broken one: steady offers, and legal bursts."""
    for stream in (bus.aw, bus.w, bus.ar):
        handshake(m, stream, Assert)
    for request in (bus.aw, bus.ar):
        with m.If(request.valid):
            m.d.comb += [
                Assert((request.burst == _INCR) & (8 << request.size == len(bus.w.data)), "whole words"),
                Assert(request.addr & (len(bus.w.strb) - 1) == 0, "an aligned address"),
                Assert(request.addr % _PAGE + burst_bytes(request) <= _PAGE, "no burst crosses 4 KB"),
            ]


class Traffic:
    """Counts the bursts of a master whose bursts all have one length, and holds both sides to their rules.

    The slave may stall, reorder between ids and report errors. It answers only what was asked.

    - `writes` and `reads` have the unanswered bursts of each id, and `read_words` its place in a burst.
    - `written_words` is the place of the data channel in its burst.
    - `ahead` is the write addresses that were taken, less the bursts of data. Either may come first.
    """

    def __init__(self, m, bus, *, write_ids, read_ids):
        self.writes = _unanswered(m, bus.aw, bus.b, 1, write_ids)
        self.reads = _unanswered(m, bus.ar, bus.r, bus.r.last, read_ids)
        self.read_words = [
            _place_in_burst(m, transfers(bus.r) & (bus.r.id == n), bus.r.last) for n in range(read_ids)
        ]
        m.d.comb += Assume(~bus.r.valid | (bus.r.last == (Array(self.read_words)[bus.r.id] == bus.ar.len)))

        self.written_words = _place_in_burst(m, transfers(bus.w), bus.w.last)
        self.ahead = ahead = Signal(signed(4))
        m.d.sync += ahead.eq(ahead + transfers(bus.aw) - (transfers(bus.w) & bus.w.last))
        address_is_late = (ahead < bus.w.valid) & ~bus.aw.valid
        m.d.comb += [
            Assert(~bus.w.valid | (bus.w.last == (self.written_words == bus.aw.len)), "wlast ends a burst"),
            Assert((ahead + bus.aw.valid <= 0) | bus.w.valid, "data does not wait for awready"),
            Assert(~past(m, address_is_late) | ~address_is_late, "an address does not wait for wready"),
        ]


def _unanswered(m, request, answer, last, ids):
    counts = [Signal(_COUNT_BITS, name=f"unanswered{n}") for n in range(ids)]
    for n, count in enumerate(counts):
        asked, answered = transfers(request) & (request.id == n), transfers(answer) & last & (answer.id == n)
        m.d.sync += count.eq(count + asked - answered)
    m.d.comb += Assume(~answer.valid | ((answer.id < ids) & (Array(counts)[answer.id] != 0)))
    return counts


def _place_in_burst(m, moves, last):
    place = Signal(8)
    with m.If(moves):
        m.d.sync += place.eq(Mux(last, 0, place + 1))
    return place
