# amaranth: UnusedElaboratable=no
"""The field store, proved at its AXI4 port: the bursts, the addresses, and the order of reads and writes."""

import pytest
from amaranth import Signal

from fieldlift_golden import StoreParameters
from fieldlift_hdl.store import FieldStore, StorePlan
from support.store_rules import StoreInUse
from support.stream_rules import past, transfers

pytestmark = pytest.mark.slow
exhaustive = pytest.mark.exhaustive

SMALL = StoreParameters(max_width=16, memory_width=32, fifo_depth=32)
ONE_FIELD = StorePlan(SMALL, shape=16, lines=6)
TRAILING = StorePlan(SMALL, shape=32, lines=3, slots=2, readers=2, trailing=True)
MANY_PORTS = StorePlan(SMALL, shape=10, lines=9, slots=3, writers=2, readers=3)
WIDEST = StorePlan(StoreParameters(memory_width=1024, fifo_depth=32), shape=512, lines=540)
TWO_BURSTS = 64
"""Clocks in which a burst can be filled, written and answered, and the next asked for."""


@pytest.mark.parametrize(
    "plan",
    [
        pytest.param(TRAILING, id="trailing"),
        pytest.param(ONE_FIELD, id="one_field", marks=exhaustive),
        pytest.param(MANY_PORTS, id="many_ports", marks=exhaustive),
        pytest.param(WIDEST, id="widest", marks=exhaustive),
    ],
)
def test_the_store_keeps_the_rules_of_axi4_and_the_order_of_its_ports(prover, plan):
    prover.by_induction(StoreInUse(plan))


def ever(m, event):
    happened = Signal()
    m.d.sync += happened.eq(happened | event)
    return happened


def withdraw_a_stalled_address(m, harness):
    with m.If(past(m, harness.bus.aw.valid & ~harness.bus.aw.ready)):
        m.d.comb += harness.bus.aw.valid.eq(0)


def start_a_word_late(m, harness):
    m.d.comb += harness.bus.ar.addr[2].eq(1)


def ask_for_half_words(m, harness):
    m.d.comb += harness.bus.ar.size.eq(1)


def start_within_a_word(m, harness):
    m.d.comb += harness.bus.ar.addr[0].eq(1)


def lose_an_address_bit(m, harness):
    m.d.comb += harness.bus.aw.addr[6].eq(0)


def lose_wlast(m, harness):
    m.d.comb += harness.bus.w.last.eq(0)


def hold_data_until_its_address_is_taken(m, harness):
    with m.If(~ever(m, transfers(harness.bus.aw))):
        m.d.comb += [harness.bus.w.valid.eq(0), harness.store.memory.write.words.ready.eq(0)]


def hold_an_address_until_its_data_is_taken(m, harness):
    with m.If(~ever(m, transfers(harness.bus.w))):
        m.d.comb += [harness.bus.aw.valid.eq(0), harness.store.memory.write.request.ready.eq(0)]


def take_the_address_for_the_answer(m, harness):
    m.d.comb += harness.store.memory.write.answer.valid.eq(transfers(harness.bus.aw))


def be_idle_once_disabled(m, harness):
    m.d.comb += harness.idle.eq(~harness.store.enable)


@pytest.mark.parametrize(
    ("plant", "rule"),
    [
        (start_a_word_late, "no burst crosses 4 KB"),
        (take_the_address_for_the_answer, "no read before its write is answered"),
        *(
            pytest.param(*fault, marks=exhaustive)
            for fault in (
                (withdraw_a_stalled_address, "a beat is held"),
                (ask_for_half_words, "whole words"),
                (start_within_a_word, "an aligned address"),
                (lose_an_address_bit, "within the stated bytes"),
                (lose_an_address_bit, "within its slot"),
                (lose_wlast, "wlast ends a burst"),
                (hold_data_until_its_address_is_taken, "data does not wait for awready"),
                (hold_an_address_until_its_data_is_taken, "an address does not wait for wready"),
                (take_the_address_for_the_answer, "busy until all is answered"),
                (take_the_address_for_the_answer, "all beats are stored"),
                (be_idle_once_disabled, "idle means no burst"),
            )
        ),
    ],
)
def test_a_store_that_breaks_a_rule_is_refuted(prover, plant, rule):
    assert prover.refutes(StoreInUse(TRAILING, invariants=False, plant=plant), rule, TWO_BURSTS)


class DisorderlyStore(FieldStore):
    def _keep_order(self, m, arbiter):
        """No port waits for another."""


@exhaustive
@pytest.mark.parametrize(
    "rule", ["no read before its write is answered", "no write before earlier work has ended"]
)
def test_a_store_whose_ports_do_not_wait_for_each_other_is_refuted(prover, rule):
    plan = StorePlan(SMALL, shape=32, lines=2)
    assert prover.refutes(StoreInUse(plan, invariants=False, store=DisorderlyStore), rule, TWO_BURSTS)
