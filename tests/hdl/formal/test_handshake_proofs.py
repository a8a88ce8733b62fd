# amaranth: UnusedElaboratable=no
"""Every core, at its default size: the handshake of its streams and of its memory port, proved for ever."""

import pytest

from fieldlift_hdl.core.shell import INPUT, OUTPUT
from fieldlift_sim import CORES, Design, Simulator
from support.core_runs import STALLS, stimulus
from support.port_rules import AtItsPorts
from support.table_one import FILTERS

pytestmark = pytest.mark.slow

BUILDS = {name: (name, {}) for name in CORES} | {
    "lanes": ("deinterlacer", {"lanes": 4, "format": "yuv422", "bits": 10, "control": "axi-lite"}),
    "filter": ("reinterlacer", {"filter": FILTERS["vertical"]}),
    "motion": ("deinterlacer", {"mode": "motion"}),
    "vertical": ("field-deinterlacer", {"decimation": "vertical"}),
    "widest-memory": ("field-reinterlacer", {"memory_width": 1024}),
    "live-ma": ("ma-deinterlacer", {"live": True}),
    "separate-clocks": ("retimer", {"separate_clocks": True}),
}
"""Each core, and the options that change what drives its ports."""
IN_CI = ("field-deinterlacer", "raster-input")
FIRST_BEAT = 100
"""Clocks within which a core with no memory port, or one that the first field passes by, can give a beat."""


def design_of(build, **more):
    name, parameters = BUILDS[build]
    return Design(CORES[name], CORES[name].parameters(**parameters | more))


def tiered(builds):
    return [pytest.param(build, marks=[pytest.mark.exhaustive] * (build not in IN_CI)) for build in builds]


def is_deep(build):
    """Its first beat comes too late for the solver's search from power-on."""
    name, parameters = BUILDS[build]
    return hasattr(CORES[name].parameters, "store") or parameters.get("mode") == "motion"


@pytest.mark.parametrize("build", tiered(BUILDS))
def test_offers_are_held_bursts_are_legal_and_reset_silences_every_port(prover, build):
    harness = AtItsPorts(design_of(build).shell())
    prover.always_with_any_data(harness, unrelated_clocks=harness.has_several_clocks)


def change_a_stalled_beat(m, ports):
    with m.If(ports[f"{OUTPUT}_tready"]):
        m.d.comb += ports[f"{OUTPUT}_tuser"].eq(0)


def stay_ready_in_reset(m, ports):
    m.d.comb += ports[f"{INPUT}_tready"].eq(1)


@pytest.mark.parametrize("build", tiered(build for build in BUILDS if build in IN_CI or not is_deep(build)))
def test_the_solver_refutes_a_core_that_breaks_the_handshake(prover, build):
    design = design_of(build)
    plant, rule = change_a_stalled_beat, "a beat is held"
    if design.interface.output_pins:
        plant, rule = stay_ready_in_reset, "not ready in reset"
    assert prover.refutes(AtItsPorts(design.shell(), plant), rule, FIRST_BEAT, any_memory=True)


def simulate(build, *plant):
    """Small frames through the proof's own harness, under a sink that stalls."""
    design = design_of(build, max_width=16, max_height=8)
    shell, settings = design.shell(), design.core.example_settings(design.parameters, None)
    design.shell = lambda: AtItsPorts(shell, *plant)
    pictures = stimulus(design, [(16, 8)] * 4, settings)
    return list(Simulator(design, "amaranth", stalls=STALLS["sink"]).run(pictures, settings))


@pytest.mark.exhaustive
@pytest.mark.parametrize("build", list(filter(is_deep, BUILDS)))
def test_a_simulated_run_refutes_a_deep_core_that_breaks_the_handshake(build):
    with pytest.raises(AssertionError, match="a beat is held"):
        simulate(build, change_a_stalled_beat)


@pytest.mark.exhaustive
def test_a_simulated_run_with_no_fault_breaks_no_rule():
    assert len(simulate("field-deinterlacer")) == 4
