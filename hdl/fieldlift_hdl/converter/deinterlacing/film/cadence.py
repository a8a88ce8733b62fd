"""The cadence: from one field's counts, which neighbour is the next field's partner."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.deinterlacing.film.design import (
    LOCK,
    MARGIN,
    PATIENCE,
    PERIOD,
    REPEAT_SHIFT,
    SURPRISE_SHIFT,
    USUAL_MARGIN,
)

from ....stream.pipeline import free_running


class CadenceTracker(wiring.Component):
    """Holds what is believed of the field whose frame is being made.

    - `tally` is that field's counts so far: its samples that are combed against the `partner` and the `other`
      field, those that `changed` between the two, and whether a whole run was `combed` against the partner.
    - `poor` says that the partner fits unusually badly, and not clearly better than the other. It follows
      `tally` by POOR_DELAY clocks.
    - `step` moves on to the next field, once `tally` has held still for SETTLING clocks. With `forget`, that
      field starts from nothing.
    - `history` has a bit for this field and each before it, which says that it opens a picture.
    - `is_film` says that enough fields have suited film. It follows `step` by two clocks.
    """

    POOR_DELAY, SETTLING = 3, 4

    def __init__(self, samples: int) -> None:
        counts = dict.fromkeys(("partner", "other", "changed"), range(samples + 1))
        super().__init__(
            {
                "tally": In(data.StructLayout({**counts, "combed": 1})),
                **dict.fromkeys(("step", "forget"), In(1)),
                **dict.fromkeys(("poor", "is_film"), Out(1)),
                "history": Out(PERIOD),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tally, opens = self.tally, self.history[0]
        # `streak` counts the fields that have suited film, and `doubts` those that have not confirmed it.
        streak, doubts = Signal(range(PERIOD + 2)), Signal(range(PATIENCE + 1))
        usual, older, newer = (Signal.like(tally.partner, name=name) for name in ("usual", "older", "newer"))
        m.d.sync += self.is_film.eq(streak >= LOCK)

        p = free_running(m, partner=tally.partner, other=tally.other)
        p.step(
            halves=[count + count[1:] for count in (tally.partner, tally.other)],
            limit=usual.shift_left(1) + USUAL_MARGIN,
            older_is_less=older < newer,
            trusted=streak > PERIOD,
        )
        p.step(
            margins=[count + MARGIN for count in p.halves],
            unusual=p.partner > p.limit,
            measure=Mux(p.older_is_less, older, newer),
            changed=self._scaled(p.trusted),
            patient=p.trusted & (doubts < PATIENCE) & ~tally.combed,
        )
        p.step(
            fits=p.other > p.margins[0],
            misfits=p.partner > p.margins[1],
            repeat=~opens & (p.changed <= p.measure),
        )
        p.expect(self.POOR_DELAY)
        m.d.comb += self.poor.eq(p.unusual & ~p.fits)

        unsure = ~p.fits & ~p.repeat
        lost = unsure & (p.unusual | ~p.patient)
        p.step(
            streak=Mux(lost | (~p.fits & (streak == 0)), 0, streak + ~p.trusted),
            doubts=Mux(p.fits | lost, 0, doubts + unsure),
            opens=Mux(lost, opens & p.misfits, ~opens & ~p.repeat),
            measures=~p.repeat & (opens | lost),
        )
        p.expect(self.SETTLING)

        with m.If(self.step):
            m.d.sync += [
                self.history.eq(Cat(p.opens, self.history)),
                streak.eq(p.streak),
                doubts.eq(p.doubts),
            ]
            with m.If(p.fits):
                m.d.sync += usual.eq(tally.partner)
            with m.If(p.measures):
                m.d.sync += [older.eq(newer), newer.eq(tally.changed)]
        with m.If(self.step & self.forget):
            m.d.sync += Cat(self.history, streak, doubts, usual, older, newer).eq(0)
        return m

    def _scaled(self, trusted: Value) -> Value:
        """The change, raised by as much as it must have fallen if the following field is a repeat."""
        changed, new_picture_is_due = self.tally.changed, self.history[-1]
        with_cadence = Mux(new_picture_is_due, changed.shift_left(SURPRISE_SHIFT), changed)
        return Mux(trusted, with_cadence, changed.shift_left(REPEAT_SHIFT))
