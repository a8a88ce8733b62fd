import numpy as np
from amaranth import Module, Signal
from amaranth.sim import Simulator

from fieldlift_hdl.converter.retiming.compensated.layouts import VECTOR
from fieldlift_hdl.converter.retiming.compensated.vectors import _Field


def test_each_place_of_an_hd_field_of_vectors_is_its_own():
    m, field = Module(), _Field(69, 121)
    m.submodules.field = field
    row, column, vector, writes = Signal(7), Signal(7), Signal(VECTOR), Signal()
    field.write(m, field.at(row, column), vector, enable=writes)
    read = field.read(m, field.at(row, column))
    places = [(y, x) for y in (0, 4, 31, 32, 36, 63, 64, 68) for x in (0, 120)]
    words = np.random.default_rng(0).integers(1 << VECTOR.size, size=len(places)).tolist()

    async def bench(context):
        found = []
        for writing in (1, 0):
            for (y, x), word in zip(places, words, strict=True):
                for signal, value in ((row, y), (column, x), (vector.as_value(), word), (writes, writing)):
                    context.set(signal, value)
                await context.tick()
                found.append(context.get(read.as_value()))
        assert found[len(places) + 1 :] == words[:-1]

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
