# amaranth: UnusedElaboratable=no
"""The field store between free users and a free AXI4 slave, and the rules that it keeps at its ports."""

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.asserts import AnySeq
from amaranth.hdl import Assert, Assume
from amaranth.lib import wiring

from fieldlift_hdl.core.memory_bus import BURST
from fieldlift_hdl.core.memory_ports import MEMORY, memory_wires
from fieldlift_hdl.store import FieldStore
from support.axi_rules import Traffic, burst_bytes, channels, request_rules
from support.inside import Inside
from support.store_invariants import store_invariants
from support.stream_rules import chosen_once, transfers


class User:
    """What one writer or reader was told, as seen from outside.

    `waits_for` has a flag for each user whose work on the same slot began earlier and has not ended. Of a
    writer's picture, `beats` have been taken and `answers` bursts answered.
    """

    def __init__(self, m, plan, port):
        self.port, self.starts, self.waits_for = port, transfers(port.start), {}
        self.slot = Signal.like(port.slot)
        self.beats = Signal(range(plan.slot_bursts * plan.word_beats * BURST + 1))
        self.answers = Signal(range(plan.slot_bursts + 1))
        m.d.comb += Assume(port.start.payload < plan.slots)
        with m.If(self.starts):
            m.d.sync += self.slot.eq(port.start.payload)

    def note_rival(self, m, rival, *, wins_a_tie):
        earlier, slot = Signal(), self.port.start.payload
        at_work = rival.port.busy & (rival.slot == slot)
        ties = wins_a_tie & rival.starts & (rival.port.start.payload == slot)
        self.waits_for[rival] = earlier & rival.port.busy & self.port.busy
        m.d.sync += earlier.eq(Mux(self.starts, at_work | ties, self.waits_for[rival]))


class StoreInUse(wiring.Component):
    """The solver starts, feeds, stalls and cancels every port, and plays the memory, `enable` and reset.

    It picks the base address once, and its pictures fit their slots. `plant` may override `idle`, the AXI4
    ports in `bus`, or the store's inputs. Without `invariants` only the rules at the ports are stated.
    """

    def __init__(self, plan, *, invariants=True, plant=lambda m, harness: None, store=FieldStore):
        self.plan, self.store, self._invariants, self._plant = plan, store(plan), invariants, plant
        super().__init__({})

    def elaborate(self, platform):
        m = Module()
        plan, store, inside = self.plan, self.store, Inside(self.store)
        m.submodules.store = inside.fragment
        self.bus = bus = channels(self._axi_ports(m), MEMORY)
        self.idle = Signal()
        m.d.comb += self.idle.eq(store.idle)
        self._set_inputs_free(m)
        self._plant(m, self)
        request_rules(m, bus)
        self.traffic = Traffic(m, bus, write_ids=plan.writers, read_ids=plan.readers)

        self.writers = [User(m, plan, port) for port in store.writers]
        self.readers = [User(m, plan, port) for port in store.readers]
        users = self.writers + self.readers
        for n, user in enumerate(users):
            for k, rival in enumerate(users if user in self.writers else self.writers):
                if rival is not user:
                    user.note_rival(m, rival, wins_a_tie=k < n)
        for n, writer in enumerate(self.writers):
            self._picture_rules(m, writer, answered=transfers(bus.b) & (bus.b.id == n))

        size = plan.port_bus.burst_bytes
        self.first_burst = (store.base_address + size - 1)[size.bit_length() - 1 :]
        sides = ((bus.aw, self.writers, self.traffic.writes), (bus.ar, self.readers, self.traffic.reads))
        for request, side, unanswered in sides:
            with m.If(request.valid):
                start, end = store.base_address, store.base_address + plan.bytes
                fits = (request.addr >= start) & (request.addr + burst_bytes(request) <= end)
                m.d.comb += Assert(fits, "within the stated bytes")
                self.order_rules(
                    m, side, request.id, request.addr[size.bit_length() - 1 :] - self.first_burst
                )
            for user, count in zip(side, unanswered, strict=True):
                m.d.comb += Assert(user.port.busy | (count == 0), "busy until all is answered")
        at_work = Cat(bus.aw.valid, bus.ar.valid, *self.traffic.writes, *self.traffic.reads).any()
        m.d.comb += Assert(~self.idle | ~at_work, "idle means no burst")
        if self._invariants:
            store_invariants(m, self, inside)
        return m

    def order_rules(self, m, side, asker, burst):
        """For a request of user `asker` of `side`. `burst` counts from the start of the store's memory."""
        m.d.comb += Assert(asker < len(side), "a known id")
        for n, user in enumerate(side):
            within = burst - Array(slot * self.plan.slot_bursts for slot in range(self.plan.slots))[user.slot]
            with m.If(asker == n):
                own = user.port.busy & (within >= 0) & (within < self.plan.slot_bursts)
                m.d.comb += Assert(own, "within its slot")
                for rival, waits in user.waits_for.items():
                    if side is self.writers:
                        m.d.comb += Assert(~waits, "no write before earlier work has ended")
                    else:
                        answered = (within < rival.answers) & self.trails(user)
                        m.d.comb += Assert(~waits | answered, "no read before its write is answered")

    def trails(self, user):
        return self.plan.trailing and user is self.readers[-1]

    def _picture_rules(self, m, writer, answered):
        source, burst_beats = writer.port.i, self.plan.word_beats * BURST
        m.d.sync += [
            writer.beats.eq(Mux(writer.starts, 0, writer.beats + transfers(source))),
            writer.answers.eq(Mux(writer.starts, 0, writer.answers + answered)),
        ]
        m.d.comb += [
            Assume(source.payload.last | (writer.beats != self.plan.slot_bursts * burst_beats - 1)),
            Assert(writer.port.busy | (writer.answers * burst_beats >= writer.beats), "all beats are stored"),
        ]

    def _axi_ports(self, m):
        ports = {}
        for wire in memory_wires(self.plan.axi_bus, self.store.memory, 0):
            ports[wire.name] = port = Signal(wire.width, name=wire.name)
            if wire.direction == "output":
                m.d.comb += port.eq(wire.inner)
            else:
                m.d.comb += [port.eq(AnySeq(wire.width)), wire.inner.eq(port[wire.lowest_bit :])]
        return ports

    def _set_inputs_free(self, m):
        store = self.store
        inputs = [store.enable]
        for port in store.writers:
            inputs += [port.start.valid, port.start.payload, port.i.valid, port.i.payload]
        for port in store.readers:
            inputs += [port.start.valid, port.start.payload, port.o.ready, port.cancel]
        m.d.comb += [
            Cat(inputs).eq(AnySeq(len(Cat(inputs)))),
            store.base_address.eq(chosen_once(m, len(store.base_address))),
            Assume(store.base_address + self.plan.bytes <= 1 << len(store.base_address)),
        ]
