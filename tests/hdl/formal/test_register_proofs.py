# amaranth: UnusedElaboratable=no
"""The register port, proved for ever: the rules of AXI4-Lite, and what each register does."""

import pytest
from amaranth import Mux

from fieldlift_sim import CORES
from support.exports import export
from support.register_rules import RegisterPort
from support.stream_rules import past

pytestmark = pytest.mark.slow
exhaustive = pytest.mark.exhaustive

EVERY_KIND = "field-deinterlacer"
"""It has every kind of register: settings that wait and that do not, faults and readings."""
TWO_ACCESSES = 12
"""Clocks."""


def port_of(name, **options):
    return RegisterPort(export(name).shell().core, **options)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[exhaustive] * (name != EVERY_KIND)) for name in CORES]
)
def test_every_access_gets_one_answer_and_every_register_does_as_its_map_says(prover, name):
    prover.by_induction(port_of(name))


def withdraw_a_stalled_answer(m, ports):
    with m.If(past(m, ports.bus.bvalid & ~ports.bus.bready)):
        m.d.comb += ports.bus.bvalid.eq(0)


def answer_before_the_data(m, ports):
    with m.If(past(m, ports.bus.awvalid & ~ports.bus.wvalid)):
        m.d.comb += ports.bus.bvalid.eq(1)


def wait_for_rready(m, ports):
    m.d.comb += ports.bus.rvalid.eq(ports.registers.bus.rvalid & ports.bus.rready)


def refuse_an_unused_address(m, ports):
    m.d.comb += ports.bus.bresp.eq(Mux(past(m, ports.bus.awaddr == 0x3C), 0b11, 0b00))


def take_the_address_alone(m, ports):
    m.d.comb += ports.bus.awready.eq(1)


def ignore_a_strobe(m, ports):
    m.d.comb += ports.registers.bus.wstrb[1].eq(1)


def lose_a_fault_during_a_write(m, ports):
    with m.If(ports.bus.bvalid):
        m.d.comb += ports.registers.faults.eq(0)


def leak_a_setting(m, ports):
    with m.If(ports.bus.wready):
        m.d.comb += ports.cfg.width.eq(ports.bus.wdata)


@pytest.mark.parametrize(
    ("plant", "rule"),
    [
        (ignore_a_strobe, "a read gives the register"),
        *(
            pytest.param(*fault, marks=exhaustive)
            for fault in (
                (withdraw_a_stalled_answer, "a beat is held"),
                (answer_before_the_data, "no answer without an access"),
                (wait_for_rready, "every access is answered"),
                (refuse_an_unused_address, "the answer is OKAY"),
                (take_the_address_alone, "address and data are taken together"),
                (lose_a_fault_during_a_write, "irq follows the enabled faults"),
                (leak_a_setting, "settings change with an update"),
            )
        ),
    ],
)
def test_a_register_port_that_breaks_a_rule_is_refuted(prover, plant, rule):
    assert prover.refutes(port_of(EVERY_KIND, invariants=False, plant=plant), rule, TWO_ACCESSES)
