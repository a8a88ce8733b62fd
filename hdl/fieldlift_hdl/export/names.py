"""Which names a Verilog module may have, and how Amaranth's names are spelt inside one."""

import re
from collections.abc import Iterable

from fieldlift_golden import ParameterError

# SystemVerilog's as well as Verilog's, since many flows read every file as SystemVerilog.
_KEYWORDS = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind
bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos
config const constraint context continue cover covergroup coverpoint cross deassign default defparam design
disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate
endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable
endtask enum event eventually expect export extends extern final first_match for force foreach forever fork
forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements
implies import incdir include initial inout input inside instance int integer interconnect interface intersect
join join_any join_none large let liblist library local localparam logic longint macromodule matches medium
modport module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output
package packed parameter pmos posedge primitive priority program property protected pull0 pull1 pulldown
pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref
reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually
s_nexttime s_until s_until_with scalared sequence shortint shortreal showcancelled signed small soft solve
specify specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on
sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0
tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var
vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire with within wor wreal xnor xor
"""
# Verilator reserves SystemVerilog's built-in classes too.
_RESERVED = frozenset([*_KEYWORDS.split(), "mailbox", "process", "semaphore"])


def require_module_name(name: str, ports: Iterable[str] = ()) -> None:
    """The name also names files and C macros, so `$` and escaped identifiers are not taken."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,99}", name):
        raise ParameterError(
            f"{name!r} is no Verilog identifier: use up to 100 letters, digits and underscores, not starting "
            "with a digit"
        )
    if name in _KEYWORDS.split():
        raise ParameterError(f"{name!r} is a Verilog keyword, so no identifier: choose another name")
    if name in ports:
        raise ParameterError(f"{name!r} is one of the module's ports: choose another name")


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).strip("_").lower()


class Namespace:
    """Hands out plain identifiers, each as near to the wanted name as Verilog and those before it allow."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)

    def claim(self, wanted: str) -> str:
        stem = re.sub(r"\W", "_", wanted.replace(".", "__").replace("]", ""), flags=re.ASCII)
        stem = "_" * (not stem or stem[0].isdigit()) + stem + "_" * (stem in _RESERVED)
        name, number = stem, 1
        while name in self._taken:
            number += 1
            # Not `_2`, which is how a pipeline names its second stage.
            name = f"{stem}{'_n' * stem[-1].isdigit()}{number}"
        self._taken.add(name)
        return name
