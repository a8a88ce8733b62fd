# amaranth: UnusedElaboratable=no
"""A deinterlacer into a reinterlacer is an identity on a run of any length, by induction."""

import pytest
from amaranth import Signal

from fieldlift_golden import LiftingParameters
from fieldlift_hdl.lifting import datapaths
from support.endless_round_trip import EndlessRoundTrip
from support.formal import NotInductive
from support.lifting_pair import LiftingPair
from support.stream_rules import clocks_for_a_frame, past, transfers

pytestmark = pytest.mark.slow
exhaustive = pytest.mark.exhaustive

ADAPTIVE = LiftingParameters(size=(4, 4), mode="adaptive", threshold=16, keep="top")


def test_every_beat_of_an_endless_run_comes_back_whatever_the_samples_and_the_stalls(prover):
    prover.by_induction(EndlessRoundTrip(ADAPTIVE))


def refutes(prover, rule, **plant):
    depth = clocks_for_a_frame(LiftingPair(ADAPTIVE), *ADAPTIVE.size)
    return prover.refutes(EndlessRoundTrip(ADAPTIVE, invariants=False, **plant), rule, depth)


def test_a_pair_that_spoils_one_value_after_a_stall_is_refuted(prover):
    def plant(m, stream, sample):
        return sample ^ (past(m, stream.valid & ~stream.ready) & (sample == 137))

    assert refutes(prover, "same beat", plant=plant)


@exhaustive
def test_a_fault_in_the_four_billionth_beat_stops_the_induction(prover):
    def plant(m, stream, sample):
        beats = Signal(32)
        m.d.sync += beats.eq(beats + transfers(stream))
        return sample ^ beats.all()

    with pytest.raises(NotInductive, match="same beat"):
        prover.by_induction(EndlessRoundTrip(ADAPTIVE, plant=plant))


@exhaustive
def test_a_reinterlacer_that_rounds_kept_lines_wrongly_stops_the_induction(prover, monkeypatch):
    monkeypatch.setattr(datapaths, "narrow", lambda wide, guard: wide[guard:] + wide[guard])
    with pytest.raises(NotInductive):
        prover.by_induction(EndlessRoundTrip(ADAPTIVE))
