"""The `rtl` engine's two simulators, and the exports that it keeps."""

from dataclasses import replace
from random import Random

import pytest

from fieldlift_golden import Lifting, PixelFormat, ToolError, deinterlace
from fieldlift_sim import CORES, Design, Simulator, System, run_lifting
from fieldlift_sim.benches.cxxrtl import pieces, verilated
from fieldlift_sim.benches.cxxrtl.bench import load_library
from fieldlift_sim.benches.cxxrtl.exports import verilog_of
from fieldlift_sim.cores import design as design_module
from support.core_runs import STALLS, check, noise, stimulus
from support.exports import export

WIDE_PINS = {"lanes": 4, "format": "rgb", "timing": "1 32 36 40 48 16 20 22 30"}


@pytest.fixture
def use(monkeypatch):
    def choose(simulator):
        monkeypatch.setenv("FIELDLIFT_SIMULATOR", simulator)
        load_library.cache_clear()

    yield choose
    load_library.cache_clear()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["retimer", "bt656-input", "raster-output"])
def test_both_give_the_same_samples_on_the_same_clocks(name, use):
    """Between them these have registers, memory, a second clock, and a port of over 64 bits."""
    core = CORES[name]
    design = Design(core, core.parameters(**WIDE_PINS)) if name == "raster-output" else export(name)
    settings, runs = core.example_settings(design.parameters, Random(1)), {}
    pictures = stimulus(design, [(32, 16)] * 3, settings)
    for simulator in ("cxxrtl", "verilator"):
        use(simulator)
        engine = Simulator(design, stalls=STALLS["both"])
        runs[simulator] = list(engine.run(pictures, settings)), engine.statistics
        library = load_library(design, False, design.interface.has_pins)._name
        with open(library, "rb") as file:
            assert (b"Verilated" in file.read()) == (simulator == "verilator")
    assert runs["cxxrtl"] == runs["verilator"]
    assert runs["cxxrtl"][0] == list(design.model(pictures, settings))


@pytest.mark.slow
def test_hd_is_lifted_on_the_most_lanes():
    frames = noise(PixelFormat(layout="yuv420"), [(1298, 6)] * 3)
    assert list(run_lifting("deinterlacer", frames, Lifting())) == list(deinterlace(frames, Lifting()))


@pytest.mark.slow
def test_a_port_may_have_two_underscores_in_a_row(use):
    use("verilator")
    system = System("cropper", [{"core": "framer", "name": "crop_"}], max_width=32)
    design = Design(system, system.parameters())
    assert any("__" in port.name for port in design.ports)
    settings = system.example_settings(design.parameters, Random(0))
    check(design, stimulus(design, [(32, 16)], settings), settings)


@pytest.mark.slow
def test_cxxrtl_s_model_works_in_pieces(use, monkeypatch, tmp_path):
    use("cxxrtl")
    monkeypatch.setenv("FIELDLIFT_CACHE", str(tmp_path))
    monkeypatch.setattr(pieces, "_LARGE", 1)
    check(
        export("ports"),
        stimulus(export("ports"), [(32, 16)] * 2, Lifting()),
        Lifting(),
        stalls=STALLS["both"],
    )


@pytest.mark.parametrize("script", ["", "echo Verilator 4.228", "echo Verilator 5.006; exit 1"])
def test_a_verilator_that_is_old_or_broken_is_left_aside(script, monkeypatch, tmp_path):
    (program := tmp_path / "verilator").write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert verilated.version.__wrapped__() is None


def test_an_unknown_simulator_is_refused(use):
    use("icarus")
    with pytest.raises(ToolError, match="cxxrtl or verilator, not 'icarus'"):
        load_library(export("ports"), False)


def test_an_export_is_kept_only_if_asked_and_only_for_the_same_build(monkeypatch, tmp_path):
    monkeypatch.setenv("FIELDLIFT_CACHE", str(tmp_path))
    monkeypatch.setenv("FIELDLIFT_REUSE_EXPORTS", "1")
    core, parameters = export("ports").core, export("ports").parameters
    assert verilog_of(Design(core, parameters)) == (first := export("ports").verilog)
    monkeypatch.setattr(design_module, "export_verilog", lambda *_, **__: "exported again")
    assert verilog_of(Design(core, parameters)) == first
    assert verilog_of(Design(core, parameters, verilog="the user's")) == "the user's"
    assert verilog_of(Design(core, replace(parameters, max_width=32))) == "exported again"
    monkeypatch.delenv("FIELDLIFT_REUSE_EXPORTS")
    assert verilog_of(Design(core, parameters)) == "exported again"
