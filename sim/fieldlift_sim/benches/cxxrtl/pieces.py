"""Cuts the long functions of a CXXRTL model into short ones.

A compiler's time grows much faster than a function's length, and CXXRTL writes a whole design as one.
Verilator needs none of this. It serves users who have no Verilator.
"""

import re

_LARGE = 1500
"""Registers. Smaller designs compile quickly as they are, and run faster whole."""

_PIECE = 100
_LOCAL = re.compile(r"^\tvalue<\d+> \w+;\n", re.M)
_CLOCKED = re.compile(r"^(\tif \(posedge_\w+\) \{\n)((?:\t\t.*\n)*)\t\}\n", re.M)
_START, _END = "[&]() __attribute__((noinline)) {\n", "}();\n"


def is_large(model: str) -> bool:
    return model.count("\n\twire<") >= _LARGE


def in_pieces(model: str) -> str:
    model = re.sub(r"^\s*//.*\n", "", model, flags=re.M)
    # A design in which Yosys sees a loop, as where a sign bit is copied within a vector, starts from false.
    head, opening, evaluation = re.split(r"(\tbool converged = \w+;\n)", model)
    # The pieces share the locals, so those become members.
    head = head.replace(
        "\tvoid reset() override;", "".join(_LOCAL.findall(evaluation)) + "\tvoid reset() override;"
    )
    model = head + opening + _LOCAL.sub("", evaluation)
    for before, after, indent in (
        ("\t\tbool changed = false;\n", "\t\treturn changed;\n", 2),
        ("::reset() {\n", "\n}\n", 1),
        (opening, "\treturn converged;\n", 1),
        ("{ cxxrtl::observer observer;\n", "\n}\n", 0),
    ):
        start = model.index(before) + len(before)
        end = model.index(after, start)
        model = model[:start] + _cut(model[start:end], indent) + model[end:]
    return model


def _cut(body: str, indent: int) -> str:
    first, *statements = re.split(rf"^(?=\t{{{indent}}}(?:p_|i_|top\.|if \(p))", body + "\n", flags=re.M)
    pieces = ("".join(statements[n : n + _PIECE]) for n in range(0, len(statements), _PIECE))
    return first + "".join(_START + _one_clock_test(piece) + _END for piece in pieces)


def _one_clock_test(piece: str) -> str:
    """Neighbouring registers share the test for their clock's edge."""
    parts: list[str] = []
    test, end = "", 0
    for block in _CLOCKED.finditer(piece):
        if block[1] == test and block.start() == end:
            parts[-1] = block[2]
        else:
            parts += [piece[end : block.start()], block[1], block[2]]
        parts.append("\t}\n")
        test, end = block[1], block.end()
    return "".join(parts) + piece[end:]
