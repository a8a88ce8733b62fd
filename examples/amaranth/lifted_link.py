"""The lifting pair inside an Amaranth design. Run it with `python lifted_link.py`."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from fieldlift_golden import LiftingParameters
from fieldlift_hdl import BeatFormat, Deinterlacer, Reinterlacer

WIDTH, HEIGHT = 16, 6
# All is built in but the threshold, which becomes a member of each core's `cfg`.
PARAMETERS = LiftingParameters(bits=8, size=(WIDTH, HEIGHT), mode="adaptive", keep="top")


class LiftedLink(wiring.Component):
    """Lifts frames, passes them through a FIFO that stands for your own logic, and restores them."""

    def __init__(self):
        video = BeatFormat.of(PARAMETERS).signature
        super().__init__({"i": In(video), "o": Out(video), "threshold": In(8), "broken": Out(1)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.lift = lift = Deinterlacer(PARAMETERS)
        m.submodules.restore = restore = Reinterlacer(PARAMETERS)
        m.submodules.link = link = SyncFIFOBuffered(width=lift.interface.output.payload.size, depth=4)

        wiring.connect(m, wiring.flipped(self.i), lift.i)
        wiring.connect(m, lift.o, link.w_stream)
        wiring.connect(m, link.r_stream, restore.i)
        wiring.connect(m, restore.o, wiring.flipped(self.o))
        m.d.comb += [lift.cfg.threshold.eq(self.threshold), restore.cfg.threshold.eq(self.threshold)]

        # A fault is a pulse of one clock.
        with m.If(lift.faults.as_value().any() | restore.faults.as_value().any()):
            m.d.sync += self.broken.eq(1)
        return m


def main():
    design = LiftedLink()
    sent = [n * n % 256 for n in range(WIDTH * HEIGHT)]
    received = []

    async def source(ctx):
        ctx.set(design.threshold, 16)
        ctx.set(design.i.valid, 1)
        for n, sample in enumerate(sent):
            ctx.set(design.i.payload, {"pixels": [[sample]], "sof": n == 0, "eol": n % WIDTH == WIDTH - 1})
            await ctx.tick().until(design.i.ready)
        ctx.set(design.i.valid, 0)

    async def sink(ctx):
        ctx.set(design.o.ready, 1)
        for _ in sent:
            (beat,) = await ctx.tick().sample(design.o.payload).until(design.o.valid)
            received.append(beat.pixels[0][0])
        assert not ctx.get(design.broken)

    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source)
    simulator.add_testbench(sink)
    simulator.run_until(1e-5)
    assert received == sent
    print(f"PASS: {len(received)} samples came back exactly")


if __name__ == "__main__":
    main()
