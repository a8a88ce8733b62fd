"""Puts a model of a RAM macro in the place of every RAM of an export, and runs the export's testbench.

python swap_rams.py [DATA_SHEET [PLUSARG ...]]    By default it makes a deinterlacer in ./build.

It writes NAME_rams.v beside the data sheet, unless that is there. For a chip, put your macro where that file
has `strict_ram`, `include its model there, and run this again.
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


def wrappers(data_sheet: str) -> dict[str, str]:
    shapes = {module: (int(words), width) for words, width, module in ROW.findall(data_sheet)}
    return {
        module: WRAPPER.format(
            module=module, words=words, width=width, address_bits=max(1, (words - 1).bit_length())
        )
        for module, (words, width) in shapes.items()
    }


def main(sheet: str | None = None, *plusargs: str) -> int:
    if sheet is None:
        flags = ["--asic", "--max-width", "64", "-o", "build", "--force"]
        subprocess.run([sys.executable, "-m", "fieldlift", "generate", "deinterlacer", *flags], check=True)
    path = Path(sheet or "build/fieldlift_deinterlacer.md")
    if path.suffix != ".md" or not path.is_file():
        sys.exit(f"{path} is no data sheet, which is the NAME.md of an export.\n\n{__doc__}")
    folder, name, modules = path.parent, path.stem, wrappers(path.read_text())
    if not (rams := folder / f"{name}_rams.v").exists():
        rams.write_text("".join(modules.values()))
    defined = re.findall(r"^\s*`define\s+(\w+)_EXTERNAL\b", rams.read_text(), flags=re.M)
    if unknown := [module for module in defined if module not in modules]:
        sys.exit(f"{rams} replaces {unknown[0]}, which this export lacks. Edit that file, or delete it.")
    print(f"RAM modules replaced in {rams}: {len(defined)} of {len(modules)}", flush=True)
    # The wrappers come first, since their macros switch the export's own RAMs off.
    sources = [rams.name, MODEL.absolute(), f"{name}.v", f"{name}_tb.v"]
    subprocess.run(["iverilog", "-g2005", "-s", f"{name}_tb", "-o", "tb", *sources], cwd=folder, check=True)
    return subprocess.run(["vvp", "tb", *plusargs], cwd=folder, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
