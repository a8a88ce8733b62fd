"""The store's reader alone."""

import pytest
from amaranth.sim import Simulator

from fieldlift_golden import StoreParameters
from fieldlift_hdl.core.memory_bus import BURST
from fieldlift_hdl.store import StorePlan
from fieldlift_hdl.store.reader import PictureReader


@pytest.mark.slow
def test_a_reader_is_busy_until_its_last_request_even_if_its_last_beat_came_first():
    """A picture that was cut in mid-line has more bursts than its lines, taken at the last one's length."""
    plan = StorePlan(StoreParameters(max_width=BURST, memory_width=32, fifo_depth=32), shape=32, lines=2)
    reader = PictureReader(plan)
    request, answer = reader.bus.request, reader.bus.answer

    async def bench(ctx):
        # Each count is less two: a whole line and one more beat were written.
        ctx.set(reader.extent, {"bursts": 0, "lines": 0, "line_beats": -1})
        ctx.set(reader.o.ready, 1)
        ctx.set(reader.start.valid, 1)
        await ctx.tick()
        ctx.set(reader.start.valid, 0)
        ctx.set(request.ready, 1)
        await ctx.tick().until(request.valid)
        ctx.set(request.ready, 0)
        for word in range(BURST):
            ctx.set(answer.valid, 1)
            ctx.set(answer.payload.last, word == BURST - 1)
            await ctx.tick()
        ctx.set(answer.valid, 0)
        await ctx.tick().repeat(2 * BURST)
        assert ctx.get(request.valid)
        assert ctx.get(reader.busy)

    simulator = Simulator(reader)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
