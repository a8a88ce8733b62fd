"""Drivers for your own cocotb benches, on top of cocotbext-axi."""

from ..scoreboard import Scoreboard
from .memory import VideoMemory
from .streams import VideoSink, VideoSource

__all__ = ["Scoreboard", "VideoMemory", "VideoSink", "VideoSource"]
