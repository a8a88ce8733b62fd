"""What the computer offers to work that runs in parallel."""

import os

import numpy as np


def usable_cores() -> int:
    """Those that this process may run on: under `taskset` or in a container, fewer than there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def keep_freed_memory() -> None:
    """Spares each new frame its page faults, which can take longer than the work on it.

    glibc gives a freed block back to the system, unless it has seen a larger one freed, of up to 32 MB.
    """
    np.empty(31 << 20, np.uint8)
