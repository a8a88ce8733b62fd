"""Drivers for your own cocotb benches, on top of cocotbext-axi."""

from ..scoreboard import Scoreboard
from .streams import VideoSink, VideoSource

__all__ = ["Scoreboard", "VideoSink", "VideoSource"]
