#!/bin/sh
# The lifting pair inside a Verilog design. It writes into ./build.
set -eu
here=$(dirname "$0")

# The size is left out, so it becomes the inputs cfg_width and cfg_height.
flags="--bits 8 --format yuv422 --max-width 720 --mode adaptive --threshold 16 --keep top --force -o build"
fieldlift generate deinterlacer --name lift $flags
fieldlift generate reinterlacer --name restore $flags

iverilog -g2005 -o build/tb "$here/lifted_link_tb.v" "$here/lifted_link.v" build/lift.v build/restore.v
vvp build/tb
