# amaranth: UnusedElaboratable=no
"""Whatever a user's own core may hold, its Verilog in Icarus does what Amaranth's simulator does."""

import operator
import random

import pytest
from amaranth import Array, Cat, ClockDomain, Const, Instance, Module, Mux, Print, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In
from amaranth.sim import Simulator

from fieldlift_golden import ParameterError
from fieldlift_hdl import Rom
from fieldlift_hdl.export.verilog import plain_verilog
from support.exports import tool

INPUTS = {"a": 7, "b": 3, "c": signed(6), "d": signed(4), "flag": 1}
BINARY = ("add", "sub", "mul", "floordiv", "mod", "and_", "or_", "xor", "eq", "ne", "lt", "le", "gt", "ge")


class Operators(wiring.Component):
    """Every operator on every mix of signs and widths, alone, cut short, and inside another."""

    def __init__(self):
        super().__init__({name: In(shape) for name, shape in INPUTS.items()})
        a, b, c, d = self.a, self.b, self.c, self.d
        pairs = ((a, b), (c, d), (a, d), (c, b))
        values = [getattr(operator, name)(*pair) for name in BINARY for pair in pairs]
        for x in (a, c):
            values += [
                -x,
                ~x,
                abs(x),
                x.any(),
                x.all(),
                x.xor(),
                x << b,
                x >> b,
                (x >> b)[:2],
                x.bit_select(b, 3),
            ]
            values += [
                x.word_select(b, 2),
                Array([x, b, d, 5, ~b])[b],
                x.matches("1--0--" + "-" * (len(x) - 6)),
            ]
        values += [
            a <= 127,
            a > 127,
            b >= 0,
            b < 0,
            Cat(b, 1) > 7,
            Cat(b, 1) <= 8,
            Cat(b, 0) < 8,
            Const(3) >= b,
        ]
        values += [
            (a + b + 1) >> 1,
            (c + d) * b,
            (a - b) < c,
            ~(a + b),
            a - (b - a),
            -(~c),
            Mux(a > b, c, a) + d,
        ]
        values += [
            (a & b) | (a ^ c),
            (a + 3).as_signed() >> 2,
            Mux(Mux(self.flag, a, b) == 1, a, c),
            (a * b)[:2],
        ]
        self._values = values
        self.results = [Signal(value.shape(), name=f"result{n}") for n, value in enumerate(values)]

    def elaborate(self, platform):
        m = Module()
        m.d.comb += [result.eq(value) for result, value in zip(self.results, self._values, strict=True)]
        return m


class Storage(wiring.Component):
    """Registers, a state machine and memories, in ways that fieldlift's own cores do not all use."""

    def __init__(self):
        super().__init__({name: In(shape) for name, shape in INPUTS.items()})
        self.results = [Signal(8, name=f"result{n}") for n in range(9)]

    def elaborate(self, platform):
        m = Module()
        a, b, flag = self.a, self.b, self.flag
        pair, wire = Signal(data.StructLayout({"low": 3, "high": 4})), Signal(8, init=77, reset_less=True)
        with m.FSM():
            with m.State("waiting for a flag"), m.If(flag):
                m.next = "END"
            with m.State("END"):
                m.d.sync += [pair.low.eq(b), Print(a)]
                m.next = "BOTH"
            with m.State("BOTH"), m.If(a[0]):
                m.d.sync += [pair.high.eq(a), wire.eq(wire + pair.low)]
                m.next = "waiting for a flag"
        m.submodules.memory = memory = Memory(shape=8, depth=4, init=[])
        write = memory.write_port(granularity=4)
        reads = [
            memory.read_port(),
            memory.read_port(transparent_for=[write]),
            memory.read_port(domain="comb"),
        ]
        m.d.comb += [write.addr.eq(b), write.data.eq(Cat(a, flag)), write.en.eq(self.d)]
        m.d.comb += [port.addr.eq(self.c) for port in reads]
        m.submodules += (table := Rom(8, [3, 0, 200, 41]))
        carries = Signal(4)
        m.d.comb += carries.eq(Cat(flag, Cat(carries[0], b[:2]) & a[:3]))
        values = [
            pair,
            wire,
            *(port.data for port in reads),
            table.read(m, b),
            table.read_at_once(m, a),
            carries,
        ]
        m.d.comb += [result.eq(value) for result, value in zip(self.results, [*values, a], strict=True)]
        return m


def clocked(part):
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.part = part
    return m, domain


def in_amaranth(part, stimuli):
    seen = []

    async def bench(ctx):
        for values in stimuli:
            for name, value in values.items():
                ctx.set(getattr(part, name).as_unsigned(), value)
            await ctx.tick()
            seen.append([ctx.get(result.as_unsigned()) for result in part.results])

    simulator = Simulator(clocked(part)[0])
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def in_icarus(part, stimuli, folder, *, asic):
    top, domain = clocked(part)
    ports = [domain.clk, domain.rst, *(getattr(part, name) for name in INPUTS), *part.results]
    (folder / "fieldlift_top.v").write_text(plain_verilog(top, ports, asic=asic))
    shown = f'"{"%0d " * len(part.results)}", {", ".join(f"dut.{each.name}" for each in part.results)}'
    steps = [
        "".join(f"{name} = {value}; " for name, value in values.items()) + "tick; show;" for values in stimuli
    ]
    (folder / "tb.v").write_text(f"""module tb;
      reg clk = 0, rst = 1, flag = 0; reg [6:0] a = 0; reg [2:0] b = 0; reg [5:0] c = 0; reg [3:0] d = 0;
      fieldlift_top dut(.clk(clk), .rst(rst), .a(a), .b(b), .c(c), .d(d), .flag(flag));
      task tick; begin #1 clk = 1; #1 clk = 0; end endtask
      task show; $display({shown}); endtask
      initial begin tick; rst = 0; {" ".join(steps)} end
    endmodule""")
    tool("iverilog", "-g2005", "-o", "tb", "tb.v", "fieldlift_top.v", folder=folder)
    lines = tool("vvp", "tb", folder=folder).splitlines()
    return [[int(word) if word.isdigit() else word for word in line.split()] for line in lines]


@pytest.mark.parametrize(
    ("kind", "asic"),
    [(Operators, False), (Storage, False), pytest.param(Storage, True, marks=pytest.mark.slow)],
)
def test_the_verilog_equals_amaranths_simulation(kind, asic, tmp_path):
    dice = random.Random(1)
    stimuli = [
        {name: dice.getrandbits(len(Signal(shape))) for name, shape in INPUTS.items()} for _ in range(300)
    ]
    # An array has no word at an index past its end, and an ASIC's RAM none before it is written.
    stimuli = [values | {"b": values["b"] % 5} for values in stimuli]
    settled = 40 * asic
    found, wanted = in_icarus(kind(), stimuli, tmp_path, asic=asic), in_amaranth(kind(), stimuli)
    assert found[settled:] == wanted[settled:]
    lint = ("verilator", "--lint-only", "-Wall", "-Wno-DECLFILENAME", "fieldlift_top.v")
    assert tool(*lint, folder=tmp_path) == ""


def test_an_instance_keeps_its_parameters_and_ports():
    m, given, taken = Module(), Signal(4, name="given"), Signal(2, name="taken")
    m.submodules.cell = Instance("VENDOR", p_MODE='a "b"', p_SIZE=12, i_I=~given, o_O=taken)
    text = " ".join(plain_verilog(m, [given, taken]).split())
    assert r'VENDOR #(.MODE("a \"b\""), .SIZE(12)) cell_ ( .I(~given), .O(cell_O) );' in text
    assert "assign taken = cell_O;" in text


def test_an_asic_is_refused_a_ram_with_contents():
    m = Module()
    m.submodules.preset = memory = Memory(shape=8, depth=4, init=[1, 2])
    write, read = memory.write_port(), memory.read_port()
    with pytest.raises(ParameterError, match="preset is written and also has contents at power-on"):
        plain_verilog(m, [write.addr, write.data, write.en, read.addr, read.data], asic=True)
