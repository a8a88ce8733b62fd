"""Running a module of cocotb tests on Icarus, and reading each test's verdict."""

from xml.etree import ElementTree

from cocotb_tools.runner import get_runner


def run_cocotb(module, design, folder):
    """By test name: None for a pass, else the simulator's log."""
    (folder / "core.v").write_text(design.verilog)
    runner = get_runner("icarus")
    runner.build(
        sources=[folder / "core.v"], hdl_toplevel=design.name, build_dir=folder, timescale=("1ns", "1ns")
    )
    results, log = folder / "results.xml", folder / "run.log"
    try:
        runner.test(test_module=module, hdl_toplevel=design.name, results_xml=str(results), log_file=log)
    except SystemExit:  # a test failed, which its own verdict tells
        assert results.exists(), log.read_text()
    return {
        case.get("name"): None if case.find("failure") is None else log.read_text()
        for case in ElementTree.parse(results).iter("testcase")
    }
