"""fieldlift's simulation: the core declarations, and engines that push pictures through a core."""

from .bench import Stalls
from .cores import CORES
from .declaration import Design
from .engine import Engine, Simulator
from .job import run_lifting
from .scoreboard import Mismatch, Scoreboard

__all__ = ["CORES", "Design", "Engine", "Mismatch", "Scoreboard", "Simulator", "Stalls", "run_lifting"]
