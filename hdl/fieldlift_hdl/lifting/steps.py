"""The lifting step and its inverse, for one sample a clock."""

from collections.abc import Set
from typing import Any

from amaranth import Cat, Const, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden import Mode
from fieldlift_golden.lifting.settings import RUN_TIME_MODES

from ..stream.pipeline import Pipeline
from .parts import MODE_FLAGS, Comparator, add_or_subtract, add_with_carry, clip, magnitude_of, reaches


class Step(wiring.Component):
    """The ports that the steps of the modes share, both ways. `_compute` lays out the stages of each."""

    latency: int

    def __init__(
        self, bits: int, modes: Set[Mode], threshold: int | None, *, sample_bits: int, result_bits: int
    ) -> None:
        self.bits, self.modes, self._built_in = bits, modes, threshold
        super().__init__(
            {
                "advance": In(1),
                "sample": In(sample_bits),
                "prediction": In(bits),
                "mode": In(MODE_FLAGS),
                "threshold": In(bits),
                "result": Out(result_bits),
                "moving": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        flags = {name: self.mode[name] if name in self.modes else Const(0) for name, _ in MODE_FLAGS}
        threshold = self.threshold if self._built_in is None else Const(self._built_in, self.bits)
        p = Pipeline(
            m, self.advance, sample=self.sample, prediction=self.prediction, threshold=threshold, **flags
        )
        self._compute(m, p)
        p.expect(self.latency)
        m.d.comb += [self.result.eq(p.result), self.moving.eq(p.moving)]
        return m

    def _compute(self, m: Module, p: Pipeline) -> None:
        raise NotImplementedError


class LiftingStep(Step):
    """Lifts one sample a clock: a source sample of `bits` bits becomes a wide one, with two bits more.

    The result is four times the sample, pulled toward the prediction if CMP finds it moving. With d = |sample
    − prediction| and the threshold T:

        mode      moving if   pulled by
        fixed     always      2·d
        adaptive  d ≥ 2·T     2·d, and the result's lowest bit is set
        knee      d ≥ T       2·(d − T)
        knee2     d ≥ T       3·(d − T)

    There is logic only for `modes`, and any other mode's flag is ignored. A `threshold` given as an argument
    is built in, and its port is then ignored.

    - `advance` is the clock enable of every stage.
    - `sample` is the source sample, and `prediction` is the `Quantizer`'s output for it.
    - `mode` has a flag named for each mode above. Set at most one. With none, as for `weave` and on kept
      lines, the sample is only multiplied by four.
    - `threshold` is T. Like `mode`, it may change with every sample.
    - `result` is the wide sample, and `moving` says that CMP found it moving.

    The outputs follow the inputs by `latency` advances: 5, or 6 if `modes` has `knee2`.
    """

    def __init__(
        self, bits: int, modes: Set[Mode] = frozenset(RUN_TIME_MODES), threshold: int | None = None
    ) -> None:
        super().__init__(bits, modes, threshold, sample_bits=bits, result_bits=bits + 2)
        self.latency = 6 if Mode.KNEE2 in modes else 5

    def _compute(self, m: Module, p: Pipeline) -> None:
        p.step(
            difference=(p.sample - p.prediction).as_signed(), lifting=p.fixed | p.adaptive | p.knee | p.knee2
        )
        p.step(
            magnitude=magnitude_of(p.difference),
            above=~p.difference[-1],
            limit=self._limit(p),
        )

        m.submodules.cmp = cmp = Comparator(self.bits)
        m.d.comb += [cmp.magnitude.eq(p.magnitude), cmp.limit.eq(p.limit)]
        p.step(reached=cmp.moving, excess=cmp.excess)

        moving = p.reached & p.lifting
        distance = p.magnitude if self.modes == {Mode.ADAPTIVE} else Mux(p.adaptive, p.magnitude, p.excess)
        p.step(
            moving=moving,
            pull=Cat(0, Mux(moving, distance, 0)),
            further=Mux(p.reached & p.knee2, p.excess, 0),
        )
        if Mode.KNEE2 in self.modes:
            p.step(pull=p.pull + p.further)

        wide = add_or_subtract(Cat(0, 0, p.sample), p.pull, p.above, self.bits + 2)
        p.step(result=Cat(wide[0] | (p.moving & p.adaptive), wide[1:]))

    def _limit(self, p: Pipeline) -> Any:
        """CMP's limit: twice the threshold in `adaptive`, zero in `fixed`, and else the threshold."""
        # A kept line has no mode and any limit serves it, so a built-in threshold stays a constant.
        if self.modes == {Mode.ADAPTIVE}:
            return Cat(0, p.threshold)
        return Mux(p.adaptive, Cat(0, p.threshold), Mux(p.fixed, 0, p.threshold))


class AdaptiveStep(Step):
    """A `LiftingStep` for `adaptive` alone with its `threshold` built in, in half the logic.

    It works out 2·(sample + prediction) + 1 beside the decision, then picks that or four times the sample.
    The ports are the `LiftingStep`'s, and the outputs follow the inputs by 3 advances.
    """

    latency = 3

    def __init__(self, bits: int, threshold: int) -> None:
        super().__init__(bits, {Mode.ADAPTIVE}, threshold, sample_bits=bits, result_bits=bits + 2)
        self._limit = 2 * threshold

    def _compute(self, m: Module, p: Pipeline) -> None:
        # `gap` is prediction − sample − 1. It needs no carry in, and then stands in for the prediction.
        p.step(gap=(Cat(~p.sample, 1) + p.prediction)[: self.bits + 1])
        above, rest = p.gap[-1], p.gap[:-1]
        reached = Mux(above, reaches(~rest, self._limit), reaches(rest, self._limit - 1))
        p.step(moving=reached & p.adaptive, total=(Cat(1, p.sample) + p.gap)[: self.bits + 1])
        p.step(result=Mux(p.moving, Cat(1, p.total), Cat(0, 0, p.sample)))


class InverseLiftingStep(Step):
    """Undoes a `LiftingStep` exactly, one sample a clock. Any other wide value also gives a sample in range.

    `bits` is the source's depth. There is logic only for `modes`, and any other mode's flag is ignored. A
    `threshold` given as an argument is built in, and its port is then ignored.

    - `advance` is the clock enable of every stage.
    - `sample` is the wide sample, of `bits` + 2 bits.
    - `prediction`, `mode` and `threshold` must be what the `LiftingStep` had for this sample. Only the knees
      use the threshold: an `adaptive` sample says in its lowest bit whether it moved.
    - `result` is the source sample, and `moving` says that it had been found moving.

    The outputs follow the inputs by `latency` advances: 5, or 8 if `modes` has `knee` or `knee2`.
    """

    def __init__(
        self, bits: int, modes: Set[Mode] = frozenset(RUN_TIME_MODES), threshold: int | None = None
    ) -> None:
        super().__init__(bits, modes, threshold, sample_bits=bits + 2, result_bits=bits)
        self._has_knee = not modes.isdisjoint({Mode.KNEE, Mode.KNEE2})
        self.latency = 8 if self._has_knee else 5

    def _compute(self, m: Module, p: Pipeline) -> None:
        # Every mode ends as `base ± step`, clipped.
        if self._has_knee:
            self._measure_knee(m, p)
        # Outside the knees a filtered sample is 2(x + P) and any other is 4x.
        filtered = p.fixed | (p.adaptive & p.sample[0])
        rounding = {"filtered": filtered, "round_up": Mux(p.fixed, p.sample[0], ~filtered)}
        if self._has_knee:
            p.step(
                **rounding,
                inside=Mux(p.beyond, p.threshold, p.rounded),
                outside=Mux(p.beyond, Mux(p.knee2, p.excess, p.excess[1:]), 0),
                carry=p.beyond & ~p.knee2 & p.excess[0],
            )
            p.step(half=p.sample[1:] + p.round_up, distance=add_with_carry(p.inside, p.outside, p.carry))
        else:
            p.step(**rounding)
            p.step(half=p.sample[1:] + p.round_up)
            p.define(bent=Const(0), beyond=Const(0), below=Const(0), distance=Const(0))

        p.step(
            base=Mux(p.bent, p.prediction, Mux(p.filtered, p.half, p.half[1:])),
            offset=Mux(p.bent, p.distance, Mux(p.filtered, p.prediction, 0))[: self.bits + 2],
            subtract=p.below | ~p.bent,
            moving=p.filtered | (p.bent & p.beyond),
        )
        p.step(unclipped=add_or_subtract(p.base, p.offset, p.subtract, self.bits + 3))
        p.step(result=clip(p.unclipped, self.bits))

    def _measure_knee(self, m: Module, p: Pipeline) -> None:
        """Find where a sample lies on the knee's curve, in three stages.

        `bent` says that the mode is a knee, `below` that the sample is under its prediction, and `beyond`
        that it is past the knee, by `excess`. Short of the knee, `rounded` is its distance at the source's
        scale.
        """
        p.step(error=(p.sample - Cat(0, 0, p.prediction)).as_signed(), bent=p.knee | p.knee2)
        p.step(magnitude=magnitude_of(p.error), below=p.error[-1])
        m.submodules.cmp = cmp = Comparator(self.bits + 2)
        m.d.comb += [cmp.magnitude.eq(p.magnitude), cmp.limit.eq(Cat(0, 0, p.threshold))]
        p.step(beyond=cmp.moving, excess=cmp.excess, rounded=(p.magnitude[2:] + p.magnitude[1])[: self.bits])
