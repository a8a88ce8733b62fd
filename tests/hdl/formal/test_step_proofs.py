"""The arithmetic, proved for every input: the steps equal the formulas, and one undoes the other."""

from types import SimpleNamespace

import pytest
from amaranth import Cat, Module, Mux, ResetSignal, Signal
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from fieldlift_golden import Mode
from fieldlift_golden.lifting.settings import RUN_TIME_MODES
from fieldlift_hdl.lifting.steps import AdaptiveStep, InverseLiftingStep, LiftingStep
from support.formal import Refuted
from support.stream_rules import past

pytestmark = pytest.mark.slow

ALL_MODES, ADAPTIVE = frozenset(RUN_TIME_MODES), frozenset([Mode.ADAPTIVE])


# Amaranth widens every result to hold any value, so these formulas cannot overflow.
def lifted(x, prediction, t):
    size = abs(x - prediction)

    def knee(slope):
        step = Mux(size <= t, size << 2, (t << 2) + ((size - t) << (slope - 1)))
        return Mux(x < prediction, (prediction << 2) - step, (prediction << 2) + step)

    return {
        Mode.WEAVE: x << 2,
        Mode.FIXED: (x + prediction) << 1,
        Mode.ADAPTIVE: Mux(size >= t << 1, ((x + prediction) << 1) + 1, x << 2),
        Mode.KNEE: knee(2),
        Mode.KNEE2: knee(1),
    }


def unlifted(y, prediction, t):
    error = y - (prediction << 2)
    over = abs(error) - (t << 2)

    def knee(beyond):
        step = Mux(over <= 0, (abs(error) + 2) >> 2, t + beyond)
        return Mux(error < 0, prediction - step, prediction + step)

    return {
        Mode.WEAVE: (y + 2) >> 2,
        Mode.FIXED: ((y + 1) >> 1) - prediction,
        Mode.ADAPTIVE: Mux(y[0], (y >> 1) - prediction, (y + 2) >> 2),
        Mode.KNEE: knee((over + 1) >> 1),
        Mode.KNEE2: knee(over),
    }


class Steps(wiring.Component):
    """A new sample, prediction, threshold and mode on every clock, through a step and then an inverse step.

    A second inverse step takes any wide value. The results for the first clock's inputs are checked, which
    from any state stands for every clock. `plant` may change a step's result on its way out.
    """

    def __init__(self, bits, modes=ALL_MODES, threshold=None, plant=lambda name, result, given: result):
        self.bits, self.built_in, self.plant = bits, threshold, plant
        self.modes = [mode for mode in RUN_TIME_MODES if mode in modes or mode is Mode.WEAVE]
        is_built_in = modes == ADAPTIVE and threshold is not None
        self.forward = AdaptiveStep(bits, threshold) if is_built_in else LiftingStep(bits, modes, threshold)
        self.inverse, self.total = (InverseLiftingStep(bits, modes, threshold) for _ in range(2))
        self.depth = self.forward.latency + self.inverse.latency + 1
        widths = {"x": bits, "any_wide": bits + 2, "prediction": bits, "t": bits, "mode": 3}
        super().__init__({name: In(width) for name, width in widths.items()})

    def elaborate(self, platform):
        m = Module()
        peak = (1 << self.bits) - 1
        clocks = Signal(range(self.depth + 1), reset_less=True)
        m.d.sync += clocks.eq(clocks + 1)
        m.d.comb += Assume(~ResetSignal() & self.mode.matches(*(mode.code for mode in self.modes)))
        if self.built_in is not None:
            m.d.comb += Assume(self.t == self.built_in)
        inputs = SimpleNamespace(**{name: getattr(self, name) for name in self.signature.members})

        wide, given = self._through(m, "forward", inputs.x, inputs)
        formula = self._choose(given, lifted(given.x, given.prediction, given.t))
        with m.If(clocks == self.forward.latency):
            m.d.comb += Assert((formula >= 0) & (formula <= 4 * peak + 3), "fits")
            m.d.comb += Assert(wide == formula, "forward formula")
            for mode in self.modes:
                pulled = (wide != given.x << 2) | (mode is Mode.WEAVE)
                m.d.comb += Cover((given.mode == mode.code) & (given.x != given.prediction) & pulled)
            m.d.comb += Cover(wide >= 4 * peak)

        restored, given = self._through(m, "inverse", wide, given)
        with m.If(clocks == self.depth - 1):
            m.d.comb += Assert(restored == given.x, "round trip")
            m.d.comb += Cover(restored == peak)

        result, given = self._through(m, "total", inputs.any_wide, inputs)
        formula = self._choose(given, unlifted(given.any_wide, given.prediction, given.t))
        with m.If(clocks == self.total.latency):
            clipped = Mux(formula < 0, 0, Mux(formula > peak, peak, formula))
            m.d.comb += Assert(result == clipped, "inverse formula")
            m.d.comb += [Cover(formula < 0), Cover(formula > peak)]
        return m

    def _through(self, m, name, sample, given):
        """A step's result, and the inputs that belong to it."""
        m.submodules[name] = step = getattr(self, name)
        m.d.comb += [
            step.advance.eq(1),
            step.sample.eq(sample),
            step.prediction.eq(given.prediction),
            step.threshold.eq(given.t),
            step.mode.eq(Cat(given.mode == Mode(flag).code for flag, _ in step.mode.shape())),
        ]
        for _ in range(step.latency):
            given = SimpleNamespace(**{key: past(m, value) for key, value in vars(given).items()})
        return self.plant(name, step.result, given), given

    def _choose(self, given, formulas):
        value = formulas[Mode.WEAVE]
        for mode in self.modes[1:]:
            value = Mux(given.mode == mode.code, formulas[mode], value)
        return value


@pytest.mark.parametrize("bits", [8, *(pytest.param(n, marks=pytest.mark.exhaustive) for n in (10, 12))])
def test_the_inverse_undoes_the_step_and_nothing_overflows_in_any_mode(prover, bits):
    harness = Steps(bits)
    prover.from_any_state(harness, harness.depth)


def test_the_step_proofs_reach_every_mode_and_both_clips(prover):
    harness = Steps(8)
    prover.covers(harness, harness.depth)


@pytest.mark.parametrize(
    "threshold", [16, *(pytest.param(n, marks=pytest.mark.exhaustive) for n in (0, 1, 43, 127, 128, 255))]
)
def test_the_steps_are_exact_with_the_mode_and_threshold_built_in(prover, threshold):
    harness = Steps(8, ADAPTIVE, threshold=threshold)
    prover.from_any_state(harness, harness.depth)


@pytest.mark.parametrize(
    ("step", "rule"),
    [
        ("forward", "forward formula"),
        ("inverse", "round trip"),
        ("total", "inverse formula"),
    ],
)
def test_a_step_that_is_wrong_for_one_prediction_and_threshold_is_refuted(prover, step, rule):
    def plant(name, result, given):
        return result ^ ((given.prediction == 201) & (given.t == 77)) if name == step else result

    harness = Steps(8, ADAPTIVE, plant=plant)
    with pytest.raises(Refuted, match=rule):
        prover.from_any_state(harness, harness.depth)


def test_a_step_that_loses_its_top_bit_is_refuted(prover):
    harness = Steps(
        8, ADAPTIVE, plant=lambda name, result, given: result[:9] if name == "forward" else result
    )
    with pytest.raises(Refuted, match="forward formula"):
        prover.from_any_state(harness, harness.depth)
