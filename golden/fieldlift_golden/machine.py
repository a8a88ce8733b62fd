"""What the computer offers to work that runs in parallel."""

import os


def usable_cores() -> int:
    """Those that this process may run on: under `taskset` or in a container, fewer than there are."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
