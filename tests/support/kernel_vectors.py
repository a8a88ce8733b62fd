"""Run as a program: compiles every kernel, and prints how many vector operations each has, as JSON."""

import json
import re
from importlib import import_module
from pathlib import Path

import fieldlift_golden
from fieldlift_golden import Lifting, PixelFormat, Size, deinterlace, reinterlace
from fieldlift_golden.converter import Deinterlacing, Retiming, deinterlace_fields, retime
from fieldlift_golden.scenes.moving import moving_scene

ARITHMETIC = r"= (?:add|sub|mul|ashr|lshr)(?: n[su]w)* <(?:vscale x )?\d+ x i\d+>"


def kernels():
    root = Path(fieldlift_golden.__file__).parent
    for path in root.rglob("*.py"):
        for name in re.findall(r"^@compiled\ndef (\w+)", path.read_text(encoding="utf-8"), re.M):
            module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
            yield f"{module}.{name}", getattr(import_module(module), name)


def vector_operations(kernel):
    """The fewest of any signature, in the optimised code of the kernel's own function."""
    bodies = (re.search(r"^define .*?^}", code, re.M | re.S)[0] for code in kernel.inspect_llvm().values())
    return min((len(re.findall(ARITHMETIC, body)) for body in bodies), default=0)


if __name__ == "__main__":
    frames = list(moving_scene(Size(64, 32), 3, PixelFormat(layout="yuv422")))
    list(deinterlace_fields(frames, Deinterlacing()))
    list(retime(frames, Retiming(source_rate=1, target_rate=2)))
    list(reinterlace(deinterlace(frames, Lifting(mode="motion")), Lifting(mode="motion")))
    print(json.dumps({name: vector_operations(kernel) for name, kernel in kernels()}))
