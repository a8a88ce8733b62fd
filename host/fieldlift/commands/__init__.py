"""The subcommands. Each is a module here with `add_arguments(parser)` and `run(args) -> int`.

A module is imported only when its command is chosen, so that no command pays for another's libraries.
"""

COMMANDS = {
    "demo": "Run the hardware both ways on a moving scene, and leave the Verilog and a picture.",
    "deinterlace": "Lift interlaced video to progressive frames that can be turned back exactly.",
    "reinterlace": "Turn a lifted file back into the interlaced video that it came from.",
    "design": "Find the best (5+3)-tap filter for a passband and a stopband.",
    "reproduce": "Recompute the papers' results, and write a page with each beside its printed value.",
    "verify": "Check a core against its model on your video, sample by sample.",
    "synth": "Measure a core's area and speed on an FPGA or on standard cells.",
    "generate": "Write a core as Verilog, with its data sheet, constraints and testbench.",
    "board": "Build a bitstream that shows or tests the cores on an FPGA board, and load it.",
    "encode": "Code interlaced video as JPEG 2000 that is both a clean preview and the exact master.",
    "decode": "Get the exact fields, or the preview, from a file that `encode` wrote.",
    "trim": "Drop quality layers from a file that `encode` wrote, without coding it again.",
    "compare": "Write a page that compares the modes and thresholds under JPEG 2000 on your video.",
    "convert": "Convert video to another scan, size or frame rate.",
}
