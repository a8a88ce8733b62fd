"""The AXI4-Stream Video outside of an exported core."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from amaranth import ClockDomain, Elaboratable, Module, Signal
from amaranth.lib import wiring

from fieldlift_golden import Control, ParameterError

from ..stream.crossing import ClockCrossing
from ..stream.video import BeatFormat
from .component import VideoCore
from .interface import Interface, Pin
from .memory_ports import memory_wires
from .register_map import address_bits, register_map
from .registers import Registers, axi_lite_signature

INPUT, OUTPUT = "s_axis_video", "m_axis_video"
REGISTERS = "s_axi"
_PIN_CLOCKS = ("vid_clk", "vid_in_clk", "vid_out_clk")


@dataclass(frozen=True, kw_only=True)
class Port:
    name: str
    direction: Literal["input", "output"]
    width: int
    doc: str

    @property
    def is_clock(self) -> bool:
        return self.name.endswith("aclk") or self.name in _PIN_CLOCKS

    @property
    def is_reset(self) -> bool:
        return self.name.endswith("aresetn")

    @property
    def bounds(self) -> str:
        """As a Verilog declaration has them, with a space after."""
        return f"[{self.width - 1}:0] " if self.width > 1 else ""


def clock_of(port: Port, ports: Iterable[Port]) -> str:
    """A clock named `<prefix>aclk` or `<prefix>clk` times the ports with its prefix; `aclk` all others."""
    clocks = (item.name for item in ports if item.is_clock)
    return max((name for name in clocks if port.name.startswith(re.sub("a?clk$", "", name))), key=len)


def pin_prefix(interface: Interface, member: str) -> str:
    """What the ports of a core's `vid_in` or `vid_out` begin with."""
    return member if interface.input_pins and interface.output_pins else "vid"


class Shell(Elaboratable):
    """A core behind its Verilog ports, with its registers or its sticky status bits.

    `ports` lists them, and `signals` has each by name. It adds no delay unless a stream has a clock of its
    own.
    """

    def __init__(self, core: VideoCore) -> None:
        self.core = core
        self.ports: list[Port] = []
        self.signals: dict[str, Signal] = {}
        self._add("aclk", "input", 1, "Clock.")
        self._add("aresetn", "input", 1, "Reset: synchronous, active low.")
        if core.interface.input_pins:
            self._add_pins("vid_in", core.interface.input_pins, "input")
        else:
            self._add_stream(INPUT, core.interface.input, "input", "output")
        if core.interface.output_pins:
            self._add_pins("vid_out", core.interface.output_pins, "output")
        else:
            self._add_stream(OUTPUT, core.interface.output, "output", "input")
        bus, prot = core.interface.memory_bus, getattr(core.parameters, "axi_prot", None) or 0
        self._memory_wires = list(memory_wires(bus, core.memory, prot)) if bus else []
        for wire in self._memory_wires:
            self._add(wire.name, wire.direction, wire.width, wire.doc)
        if core.parameters.control is Control.PORTS:
            self._add_control_ports()
        else:
            self._add_register_ports()

    def _add(self, name: str, direction: Literal["input", "output"], width: int, doc: str) -> None:
        if name in self.signals:
            raise ParameterError(f"two ports would be named {name}: rename a stage, a setting or a fault")
        self.ports.append(Port(name=name, direction=direction, width=width, doc=doc))
        self.signals[name] = Signal(width, name=name)

    def _add_stream(self, prefix: str, beat: BeatFormat, forward: Any, backward: Any) -> None:
        if self.core.interface.separate_clocks:
            self._add(f"{prefix}_aclk", "input", 1, "This stream's clock. It may be unrelated to aclk.")
            self._add(f"{prefix}_aresetn", "input", 1, "Its synchronous reset. Hold all resets low together.")
        pixels = f"{beat.lanes} pixels, the leftmost lowest" if beat.lanes > 1 else "One pixel"
        contents = f"{pixels}: {', '.join(beat.component_names)} from the lowest bit, {beat.bits} bits each."
        self._add(f"{prefix}_tdata", forward, 8 * beat.tdata_bytes, contents)
        self._add(f"{prefix}_tvalid", forward, 1, "A beat is offered.")
        self._add(f"{prefix}_tready", backward, 1, "The beat is taken.")
        self._add(f"{prefix}_tuser", forward, 1, f"First beat of a {'field' if beat.fields else 'frame'}.")
        self._add(f"{prefix}_tlast", forward, 1, "Last beat of a line.")
        if beat.fields:
            self._add(f"{prefix}_fid", forward, 1, "Which field this is, sampled with tuser.")

    def _add_pins(self, member: str, pins: tuple[Pin, ...], direction: Any) -> None:
        prefix = pin_prefix(self.core.interface, member)
        self._add(f"{prefix}_clk", "input", 1, "The clock of these pins. It may be unrelated to aclk.")
        for pin in pins:
            self._add(f"{prefix}_{pin.name}", direction, pin.width, pin.doc)

    def _add_control_ports(self) -> None:
        for setting in self.core.interface.run_time_settings:
            self._add(f"cfg_{setting.name}", "input", setting.width, setting.doc)
        for fault in self.core.interface.faults:
            self._add(f"status_{fault.name}", "output", 1, fault.doc)
        self._add("status_clear", "input", 1, "Clears the fault outputs, which are sticky.")
        for reading in self.core.interface.readings:
            self._add(f"status_{reading.name}", "output", reading.width, reading.doc)

    def _add_register_ports(self) -> None:
        for name, member in axi_lite_signature(address_bits(register_map(self.core))).members.items():
            direction: Any = "input" if member.flow is wiring.Out else "output"
            self._add(f"{REGISTERS}_{name}", direction, member.shape, "AXI4-Lite: the registers.")
        self._add("irq", "output", 1, "High while a bit is set in both status and irq_enable.")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._add_domain(m, "sync", "")
        m.submodules.core = core = self.core
        if core.interface.input_pins:
            self._connect_pins(m, "vid_in")
        else:
            self._connect_input(m)
        if core.interface.output_pins:
            self._connect_pins(m, "vid_out")
        else:
            self._connect_output(m)
        for wire in self._memory_wires:
            port = self.signals[wire.name]
            m.d.comb += (
                port.eq(wire.inner) if wire.direction == "output" else wire.inner.eq(port[wire.lowest_bit :])
            )
        if core.parameters.control is Control.PORTS:
            self._connect_control_ports(m)
        else:
            self._connect_registers(m)
        return m

    def _add_domain(self, m: Module, name: str, prefix: str) -> None:
        m.domains += (domain := ClockDomain(name))
        m.d.comb += [
            domain.clk.eq(self.signals[f"{prefix}aclk"]),
            domain.rst.eq(~self.signals[f"{prefix}aresetn"]),
        ]

    def _connect_pins(self, m: Module, member: str) -> None:
        pins, prefix = getattr(self.core, member), pin_prefix(self.core.interface, member)
        for name in pins.signature.members:
            outer, inner = self.signals[f"{prefix}_{name}"], getattr(pins, name)
            m.d.comb += inner.eq(outer) if member == "vid_in" or name == "clk" else outer.eq(inner)

    def _connect_input(self, m: Module) -> None:
        beat, source = self.core.interface.input, self.core.i
        if self.core.interface.separate_clocks:
            self._add_domain(m, INPUT, f"{INPUT}_")
            m.submodules.inward = inward = ClockCrossing(beat.payload, source=INPUT, sink="sync")
            wiring.connect(m, inward.o, source)
            source = inward.i
        m.d.comb += [inner.eq(outer) for outer, inner in self._forward_wires(INPUT, beat, source)]
        m.d.comb += self.signals[f"{INPUT}_tready"].eq(source.ready)

    def _connect_output(self, m: Module) -> None:
        beat, sink = self.core.interface.output, self.core.o
        if self.core.interface.separate_clocks:
            self._add_domain(m, OUTPUT, f"{OUTPUT}_")
            m.submodules.outward = outward = ClockCrossing(beat.payload, source="sync", sink=OUTPUT)
            wiring.connect(m, sink, outward.i)
            sink = outward.o
        m.d.comb += [outer.eq(inner) for outer, inner in self._forward_wires(OUTPUT, beat, sink)]
        m.d.comb += sink.ready.eq(self.signals[f"{OUTPUT}_tready"])

    def _forward_wires(self, prefix: str, beat: BeatFormat, stream: Any) -> list[tuple[Any, Any]]:
        flags = {"tvalid": stream.valid, "tuser": stream.payload.sof, "tlast": stream.payload.eol}
        if beat.fields:
            flags["fid"] = stream.payload.fid
        tdata = self.signals[f"{prefix}_tdata"]
        return [(self.signals[f"{prefix}_{name}"], flag) for name, flag in flags.items()] + [
            (
                tdata.bit_select(beat.tdata_offset(lane, component), beat.bits),
                stream.payload.pixels[lane][component],
            )
            for lane, component in beat.positions
        ]

    def _connect_registers(self, m: Module) -> None:
        m.submodules.registers = registers = Registers(self.core)
        wiring.connect(m, registers.cfg, self.core.cfg)
        wiring.connect(m, self.core.readings, registers.readings)
        m.d.comb += [
            registers.faults.eq(self.core.faults),
            registers.frame_starts.eq(self.core.frame_starts),
            self.signals["irq"].eq(registers.irq),
        ]
        for name, member in registers.bus.signature.members.items():
            outer, inner = self.signals[f"{REGISTERS}_{name}"], getattr(registers.bus, name)
            m.d.comb += inner.eq(outer) if member.flow is wiring.In else outer.eq(inner)

    def _connect_control_ports(self, m: Module) -> None:
        for setting in self.core.interface.run_time_settings:
            m.d.comb += getattr(self.core.cfg, setting.name).eq(self.signals[f"cfg_{setting.name}"])
        for fault in self.core.interface.faults:
            status = self.signals[f"status_{fault.name}"]
            m.d.sync += status.eq(self.core.faults[fault.name] | (status & ~self.signals["status_clear"]))
        for reading in self.core.interface.readings:
            m.d.comb += self.signals[f"status_{reading.name}"].eq(getattr(self.core.readings, reading.name))
