"""The field store: writers, readers, arbiter and back end, wired together."""

from collections.abc import Collection
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.component import VideoCore
from .arbiter import Arbiter
from .backends import CONTROL_PORTS, AxiMaster, BlockRam
from .plan import IDLE, STORE_FAULTS, STORE_SETTINGS, StorePlan
from .port import StorePort
from .reader import PictureReader
from .writer import PictureWriter


class FieldStore(wiring.Component):
    """Keeps whole pictures in numbered slots, in block RAM or behind AXI4, as `plan` lays them out.

    A core uses it through two lists of components. Work on one slot is done in the order in which it was
    started, so a reader may be started while its picture is still being written: it waits until that is
    whole.

    - `writers` are `PictureWriter`s. Use their `start`, `busy` and `i`.
    - `readers` are `PictureReader`s. Use their `start`, `busy`, `o` and `cancel`.
    - `memory` and the `CONTROL_PORTS` exist only behind AXI4, and are those of `AxiMaster`. `attach_store`
      wires them to a core.
    """

    def __init__(self, plan: StorePlan) -> None:
        self._plan = plan
        self.writers = [PictureWriter(plan) for _ in range(plan.writers)]
        self.readers = [PictureReader(plan) for _ in range(plan.readers)]
        super().__init__({} if plan.on_chip else {"memory": Out(plan.axi_bus.signature), **CONTROL_PORTS})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.arbiter = arbiter = Arbiter(plan.port_bus, writers=plan.writers, readers=plan.readers)
        for kind in ("writers", "readers"):
            for n, port in enumerate(getattr(self, kind)):
                m.submodules[f"{kind[:-1]}{n}"] = port
                wiring.connect(m, port.bus, getattr(arbiter, kind)[n])
        self._keep_order(m, arbiter)
        self._keep_extents(m)

        if plan.on_chip:
            m.submodules.ram = ram = BlockRam(arbiter.bus, plan.slots * plan.slot_bursts)
            wiring.connect(m, arbiter.memory, ram.bus)
            return m
        m.submodules.master = master = AxiMaster(arbiter.bus, plan.axi_bus)
        wiring.connect(m, arbiter.memory, master.bus)
        wiring.connect(m, master.memory, wiring.flipped(self.memory))
        m.d.comb += [
            master.quiet.eq(Cat(port.quiet for port in (*self.writers, *self.readers)).all()),
            arbiter.enable.eq(master.running),
        ]
        for name, member in CONTROL_PORTS.items():
            inner, outer = getattr(master, name), getattr(self, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        return m

    def _keep_order(self, m: Module, arbiter: Arbiter) -> None:
        """Block a port until all that started on its slot before it have ended. Readers may share a slot.

        There is a flag for each port and each of its rivals. While the port is idle, it is set if the rival
        is busy, or starts on this clock and comes first in the list: writers do. Once the port is busy, it
        clears as soon as the rival is idle or on another slot.
        """
        ports: list[StorePort] = [*self.writers, *self.readers]
        for n, port in enumerate(ports):
            rivals = ports if port in self.writers else ports[: len(self.writers)]
            ahead = []
            for k, rival in enumerate(rivals):
                if rival is not port:
                    ahead.append(flag := Signal(name=f"port{k}_before_{n}"))
                    earlier = rival.busy | rival.start.valid if k < n else rival.busy
                    m.d.sync += flag.eq(
                        Mux(port.busy, flag & rival.busy & (rival.slot == port.slot), earlier)
                    )
            if self._plan.trailing and port is self.readers[-1]:
                self._trail(m, Cat(ahead).any(), arbiter.readers[-1].request)
            else:
                m.d.comb += port.blocked.eq(Cat(ahead).any())

    def _trail(self, m: Module, unfinished: Value, request: Any) -> None:
        """While its picture is `unfinished`, pass on the last reader's requests only for answered bursts."""
        writer, reader = self.writers[0], self.readers[-1]
        answered, asked = (
            Signal(range(self._plan.slot_bursts + 1), name=name) for name in ("answered", "asked")
        )
        allowed, asking = Signal(), request.valid & request.ready
        m.d.sync += [
            answered.eq(Mux(writer.busy, answered + writer.bus.answer.valid, 0)),
            asked.eq(Mux(reader.busy, asked + asking, 0)),
            allowed.eq(reader.busy & ~asking & (~unfinished | (asked < answered))),
        ]
        with m.If(~allowed):
            m.d.comb += [request.valid.eq(0), reader.bus.request.ready.eq(0)]

    def _keep_extents(self, m: Module) -> None:
        """Remember the size of the picture in each slot, from its writer for its readers."""
        # A slot that was never written holds one beat.
        layout = self._plan.extent
        extents = [
            Signal(layout.size, init=(1 << layout.size) - 1, name=f"extent{n}")
            for n in range(self._plan.slots)
        ]
        uses = self._plan.uses or [range(self._plan.slots)] * (len(self.writers) + len(self.readers))
        for writer, slots in zip(self.writers, uses, strict=False):
            for n in slots:
                with m.If(writer.done & (writer.slot == n)):
                    m.d.sync += extents[n].eq(writer.extent)
        for reader, slots in zip(self.readers, uses[len(self.writers) :], strict=True):
            known = (
                _extent_among(m, reader, extents, slots) if self._plan.uses else Array(extents)[reader.slot]
            )
            m.d.comb += reader.extent.eq(known)
        if self._plan.trailing:
            m.d.comb += self.readers[-1].extent.eq(self.readers[0].extent)


def _extent_among(m: Module, reader: PictureReader, extents: list[Signal], slots: Collection[int]) -> Value:
    """That of the reader's slot. A flag for each slot makes a third of the logic that its number would."""
    chosen = Signal(len(slots))
    with m.If(~reader.busy):
        m.d.sync += chosen.eq(Cat(reader.start.payload == n for n in slots))
    return reduce(or_, (Mux(flag, extents[n], 0) for flag, n in zip(chosen, slots, strict=True)))


def attach_store(m: Module, core: VideoCore, plan: StorePlan) -> FieldStore:
    """A store in `m`, wired to all that `plan.extend` added to the core's interface."""
    m.submodules.store = store = FieldStore(plan)
    if not plan.on_chip:
        wiring.connect(m, store.memory, wiring.flipped(core.memory))
        m.d.comb += [getattr(store, item.name).eq(getattr(core.cfg, item.name)) for item in STORE_SETTINGS]
        m.d.comb += [core.faults[item.name].eq(getattr(store, item.name)) for item in STORE_FAULTS]
        m.d.comb += getattr(core.readings, IDLE.name).eq(store.idle)
    return store
