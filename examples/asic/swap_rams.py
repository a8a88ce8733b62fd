"""Puts a model of a RAM macro in the place of every RAM of an export, and runs the export's testbench.

python swap_rams.py [DATA_SHEET [PLUSARG ...]]    By default it makes a deinterlacer in ./build.

It writes NAME_rams.v beside the data sheet. For a chip, put your macro where that file has `strict_ram`.
"""

import re
import subprocess
import sys
from pathlib import Path

MODEL = Path(__file__).with_name("strict_ram.v")
ROW = re.compile(r"^\| `\S+` \| (\d+) \| (\d+) \| `(\w+)` \| anything \|$", re.M)
"""A RAM in the data sheet's table: its words, their width and its module."""

WRAPPER = """
`define {module}_EXTERNAL
module {module} (
  input wire write_clk, write_enable, read_clk, read_enable,
  input wire [{address_bits}-1:0] write_address, read_address,
  input wire [{width}-1:0] write_data,
  output wire [{width}-1:0] read_data
);
  strict_ram #(.WORDS({words}), .WIDTH({width}), .ADDRESS_BITS({address_bits})) macro (
    .write_clk(write_clk), .write_enable(write_enable),
    .write_address(write_address), .write_data(write_data),
    .read_clk(read_clk), .read_enable(read_enable),
    .read_address(read_address), .read_data(read_data)
  );
endmodule
"""


def wrappers(data_sheet: str) -> list[str]:
    shapes = {module: (int(words), width) for words, width, module in ROW.findall(data_sheet)}
    return [
        WRAPPER.format(module=module, words=words, width=width, address_bits=max(1, (words - 1).bit_length()))
        for module, (words, width) in shapes.items()
    ]


def main(sheet: str | None = None, *plusargs: str) -> int:
    if sheet is None:
        flags = ["--asic", "--max-width", "64", "-o", "build", "--force"]
        subprocess.run([sys.executable, "-m", "fieldlift", "generate", "deinterlacer", *flags], check=True)
    path = Path(sheet or "build/fieldlift_deinterlacer.md")
    if not path.is_file():
        sys.exit(f"There is no data sheet {path}.\n\n{__doc__}")
    folder, name, modules = path.parent, path.stem, wrappers(path.read_text())
    (folder / f"{name}_rams.v").write_text("".join(modules))
    print(f"RAM modules replaced: {len(modules)}", flush=True)
    # The wrappers come first, since their macros switch the export's own RAMs off.
    sources = [f"{name}_rams.v", MODEL.absolute(), f"{name}.v", f"{name}_tb.v"]
    subprocess.run(["iverilog", "-g2005", "-s", f"{name}_tb", "-o", "tb", *sources], cwd=folder, check=True)
    return subprocess.run(["vvp", "tb", *plusargs], cwd=folder, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
