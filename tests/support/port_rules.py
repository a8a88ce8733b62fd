# amaranth: UnusedElaboratable=no
"""The handshake of a whole core, at the ports that its Verilog has."""

from amaranth import ClockDomain, DomainRenamer, Module, ResetSignal, Signal
from amaranth.hdl import Assert
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from fieldlift_hdl.core.memory_ports import MEMORY
from fieldlift_hdl.core.shell import INPUT, OUTPUT, clock_of
from support.axi_rules import channel, channels, request_rules
from support.stream_rules import handshake, past


class AtItsPorts(wiring.Component):
    """A core's shell with every input free, and nothing assumed: not even the handshake of its neighbours.

    `plant` may override the outputs in `ports`, which are what the rules watch. A bench can drive it as it
    would the shell.
    """

    def __init__(self, shell, plant=lambda m, ports: None):
        self._shell, self._plant = shell, plant
        super().__init__({port.name: In(port.width) for port in shell.ports if port.direction == "input"})
        self.ports = shell.ports
        self.signals = shell.signals | {name: getattr(self, name) for name in self.signature.members}

    @property
    def has_several_clocks(self):
        return sum(port.is_clock for port in self.ports) > 1

    def elaborate(self, platform):
        m = Module()
        m.submodules.shell = shell = self._shell
        ports = {}
        for port in shell.ports:
            inner = shell.signals[port.name]
            if port.direction == "input":
                ports[port.name] = getattr(self, port.name)
                m.d.comb += inner.eq(ports[port.name])
            else:
                ports[port.name] = Signal.like(inner)
                m.d.comb += ports[port.name].eq(inner)
        self._plant(m, ports)

        if f"{INPUT}_tready" in ports:
            rules = self._timed_as(m, f"{INPUT}_tready")
            was_reset = past(rules, ResetSignal(), init=1)
            rules.d.comb += Assert(~was_reset | ~ports[f"{INPUT}_tready"], "not ready in reset")
        if f"{OUTPUT}_tvalid" in ports:
            handshake(self._timed_as(m, f"{OUTPUT}_tvalid"), channel(ports, f"{OUTPUT}_t"), Assert)
        if f"{MEMORY}_awvalid" in ports:
            request_rules(self._timed_as(m, f"{MEMORY}_awvalid"), channels(ports, MEMORY))
        return m

    def _timed_as(self, m, name):
        """A submodule whose `sync` has the clock and the reset of this port."""
        (port,) = (port for port in self.ports if port.name == name)
        clock, rules = clock_of(port, self.ports), Module()
        m.domains += (domain := ClockDomain(f"rules_of_{name}"))
        reset = getattr(self, clock.replace("aclk", "aresetn"))
        m.d.comb += [domain.clk.eq(getattr(self, clock)), domain.rst.eq(~reset)]
        m.submodules += DomainRenamer(domain.name)(rules)
        return rules
