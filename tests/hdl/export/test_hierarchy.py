"""An export can be read: it has the source's components and names."""

import re

import pytest

from fieldlift_hdl.export.verilog import memory_arrays
from support.exports import EXPORTS, export


def modules(design):
    return dict(re.findall(r"^module (\w+)\((.*?)^endmodule", design.verilog, flags=re.M | re.S))


def test_the_papers_boxes_are_modules_with_their_ports():
    found = {
        name.removeprefix("fieldlift_deinterlacer__"): text for name, text in modules(export("ports")).items()
    }
    assert {"deinterlacer", "frame_tracker", "line_buffer", "lifting_step", "comparator"} <= set(found)
    assert re.findall(r"(?:in|out)put wire \[9:0\] (\w+)", found["quantizer"]) == [
        "above",
        "below",
        "prediction",
    ]
    # Both lanes use the one module.
    assert found["deinterlacer"].count("fieldlift_deinterlacer__lifting_step step_") == 2
    assert re.search(r"reg \[10:0\] difference_1\b", found["lifting_step"])


@pytest.mark.slow
def test_states_and_signals_that_amaranth_could_not_name_have_the_sources_names():
    found = modules(export("bt656-input"))
    meter, fifo = found["fieldlift_bt656_input__meter"], found["fieldlift_bt656_input__fifo"]
    assert re.findall(r"localparam \[1:0\] (\w+) =", meter) == ["LOST", "BLANKING", "FIELD"]
    assert "fsm_state <= FIELD;" in meter and "fsm_state == BLANKING" in meter
    assert ".write_address(tail)" in fifo and ".read_address(head)" in fifo
    assert "wire show = o__ready | ~o__valid;" in fifo


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPORTS)
def test_every_module_has_the_prefix_and_a_purpose_and_no_name_is_a_number(name):
    design = export(name)
    top, *others = modules(design)
    assert top == design.name and all(each.startswith(f"{top}__") for each in others)
    headed = re.findall(
        r"^// Purpose: \S+ .+\.\n(?:// Source: .*\n)?module (\w+)", design.verilog, flags=re.M
    )
    assert headed == [top, *others]
    code = re.sub("//.*", "", design.verilog)
    assert not re.findall(r"\\|\b_\d+_|\b_signal|\b_like|\bunnamed", code)


def test_the_memories_of_an_older_flat_export_are_still_found():
    (array,) = memory_arrays("module old(input aclk);\n  reg [9:0] \\core.line.words  [63:0];\nendmodule\n")
    assert (array.name, array.bits, array.is_ram) == ("core.line.words", 640, False)


def test_the_top_module_says_what_the_core_is_for():
    top, core, *_ = re.findall(r"^// Purpose: (.*)", export("ports").verilog, flags=re.M)
    assert top == core and top.startswith("The invertible deinterlacer")
