# amaranth: UnusedElaboratable=no
"""The register port under a free AXI4-Lite master: the bus's rules, and what each register does."""

from types import SimpleNamespace

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.hdl import Assert, Assume
from amaranth.lib import wiring

from fieldlift_hdl.core.register_map import Access, register_map
from fieldlift_hdl.core.registers import Registers
from support.axi_rules import channel
from support.inside import Inside
from support.stream_rules import claimer, handshake, transfers

_OKAY = 0b00
_PATIENCE = 3
"""Clocks from an access to its answer, at most, once the answer before it has been taken."""


class RegisterPort(wiring.Component):
    """The registers of `core`. The solver makes the accesses, and the core's faults, readings and frames.

    It keeps the handshake, and nothing more. `plant` may override the ports of `self`, which the rules watch.
    Without `invariants` only the rules at the ports are stated.
    """

    def __init__(self, core, *, invariants=True, plant=lambda m, ports: None):
        self.registers, self._map = Registers(core), register_map(core)
        self._settings, self._invariants, self._plant = core.interface.run_time_settings, invariants, plant
        super().__init__(dict(self.registers.signature.members))

    def elaborate(self, platform):
        m = Module()
        inside = Inside(self.registers)
        m.submodules.registers = inside.fragment
        wiring.connect(m, wiring.flipped(self), self.registers)
        self._plant(m, self)
        ports = {name: getattr(self.bus, name) for name in self.bus.signature.members}
        bus = SimpleNamespace(**{name: channel(ports, name) for name in ("aw", "w", "b", "ar", "r")})
        for request in (bus.aw, bus.w, bus.ar):
            handshake(m, request, Assume)
        write, read = _answer_rules(m, [bus.aw, bus.w], bus.b), _answer_rules(m, [bus.ar], bus.r)

        model = _Model(m, self, self._map, bus)
        due = Signal(32)
        with m.If(transfers(bus.ar)):
            m.d.sync += due.eq(model.read(bus.ar.addr))
        m.d.comb += Assert(~bus.r.valid | (bus.r.data == due), "a read gives the register")
        m.d.comb += Assert(self.irq == model.irq, "irq follows the enabled faults")
        for setting in self._settings:
            handed_over = model.values[setting.name]
            if not setting.immediate:
                handed_over = Signal(setting.width, init=setting.default)
                with m.If(model.ones["control"]):
                    m.d.sync += handed_over.eq(model.values[setting.name])
            in_use = getattr(self.cfg, setting.name)
            m.d.comb += Assert(in_use == handed_over, "settings change with an update")
        if self._invariants:
            self._bus_invariants(m, inside, bus, write, read, due)
            model.invariants(inside)
        return m

    def _bus_invariants(self, m, inside, bus, write, read, due):
        claim = claimer(m)
        for count in write.unanswered:
            claim(count == bus.b.valid)
        claim(read.unanswered[0] == inside.fetching + bus.r.valid)
        claim(bus.aw.valid & bus.w.valid & ~bus.b.valid, when=bus.aw.ready)
        claim(bus.ar.valid, when=bus.ar.ready)
        claim(bus.ar.ready + inside.fetching + bus.r.valid <= 1)
        claim(write.waited <= bus.aw.ready + 2 * bus.b.valid)
        claim(read.waited <= bus.ar.ready + 2 * inside.fetching + 3 * bus.r.valid)
        for register in self._map.values():
            for purpose, request in (("write", bus.aw), ("read", bus.ar)):
                for selected in inside.each(f"{purpose}_{register.name}"):
                    claim(selected == _selects(request.addr, register), when=request.ready)
        groups = Const(0)
        for name, group in inside.signals.items():
            groups = groups | group if name.startswith("read_group_") else groups
        claim(groups == due, when=inside.fetching)


def _answer_rules(m, requests, answer):
    """One OKAY for each access, after all its parts were taken, soon, and without waiting for `ready`."""
    handshake(m, answer, Assert)
    unanswered, waited = [Signal(2, name="unanswered") for _ in requests], Signal(range(_PATIENCE + 2))
    for count, request in zip(unanswered, requests, strict=True):
        m.d.sync += count.eq(count + transfers(request) - transfers(answer))
        m.d.comb += Assert(~answer.valid | (count != 0), "no answer without an access")
    asked = Cat(
        request.valid | (count != 0) for count, request in zip(unanswered, requests, strict=True)
    ).all()
    m.d.sync += waited.eq(Mux(asked & ~answer.valid, waited + 1, 0))
    m.d.comb += Assert(waited <= _PATIENCE, "every access is answered")
    m.d.comb += Assert(~answer.valid | (answer.resp == _OKAY), "the answer is OKAY")
    return SimpleNamespace(unanswered=unanswered, waited=waited)


def _selects(address, register):
    return address >> 2 == register.offset >> 2


class _Model:
    """Each register's value, from the accesses alone. A 1 written to a flag acts one clock later."""

    def __init__(self, m, ports, registers, bus):
        self._m, self._registers, self.values, self.ones = m, registers, {}, {}
        m.d.comb += Assert(transfers(bus.aw) == transfers(bus.w), "address and data are taken together")
        strobed = Cat(strobe.replicate(8) for strobe in bus.w.strb)
        for name, register in registers.items():
            value = self.values[name] = Signal(register.width, init=register.value, name=f"due_{name}")
            written = Mux(transfers(bus.aw) & _selects(bus.aw.addr, register), strobed, 0)
            if register.access is Access.READ_WRITE:
                m.d.sync += value.eq(value & ~written | bus.w.data & written)
            elif register.access in (Access.SET, Access.CLEAR):
                self.ones[name] = Signal(register.width, name=f"due_ones_{name}")
                m.d.sync += self.ones[name].eq(bus.w.data & written)
            elif name in ports.readings.signature.members:
                m.d.comb += value.eq(getattr(ports.readings, name))
            if register.access is Access.CLEAR:
                raised = sum(ports.faults[fault.name] << fault.lowest for fault in register.fields)
                m.d.sync += value.eq(value & ~self.ones[name] | raised)
        self.irq = Signal()
        m.d.sync += self.irq.eq((self.values["status"] & self.values["irq_enable"]).any())
        self._count_frames(ports.frame_starts)

    def _count_frames(self, frame_starts):
        """The update bit clears with the first frame that starts with the new settings."""
        m, pending, count = self._m, self.values["control"], self.values["frame_count"]
        self._started, self._copied = Signal(), Signal()
        m.d.sync += [
            self._started.eq(frame_starts),
            self._copied.eq(self.ones["control"]),
            pending.eq(self._copied | (pending & ~self._started)),
            count.eq(count + self._started),
        ]
        with m.If(pending & self._started):
            m.d.sync += self.values["update_frame"].eq(count)

    def read(self, address):
        word = Const(0)
        for name, register in self._registers.items():
            word = Mux(_selects(address, register), self.values[name], word)
        return word

    def invariants(self, inside):
        claim = claimer(self._m)
        for name, register in self._registers.items():
            if register.access is Access.READ_WRITE:
                claim(inside.signals[f"written_{name}"] == self.values[name])
            elif register.access is Access.CLEAR and register.width:
                used = sum(fault.mask for fault in register.fields)
                claim(inside.signals[name] == self.values[name])
                claim(self.values[name] | used == used)
        for name, ones in self.ones.items():
            for found in inside.each(f"ones_{name}"):
                claim(found == ones)
        claim((inside.started == self._started) & (inside.copied == self._copied))
        claim(
            (inside.pending == self.values["control"]) & (inside.update_frame == self.values["update_frame"])
        )
        claim(
            (Cat(inside.low, inside.high) == self.values["frame_count"])
            & (inside.low_full == inside.low.all())
        )
