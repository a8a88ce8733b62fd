"""The field store: pictures written to numbered slots and read back, on chip or through AXI4.

To build a core on it:

1. Derive its parameters from `StoreParameters`, and say what it needs:

       plan = StorePlan(parameters, shape=beat.pixels, lines=most_lines_of_a_picture, slots=4, readers=3)

2. Pass the interface through `plan.extend(interface, written=1, read=3)`. That adds `enable`, `base_address`,
   `idle`, the memory faults and `interface.memory`, which gives the core its `memory` port and the export its
   `m_axi_*` ports. The engines then attach a memory model and start the store by themselves.
3. In `elaborate`, `store = attach_store(m, self, plan)`. Drive the core's other faults one by one.
4. Give `store.writers[n].start` a slot, then send `data`, `eol` and `last` (of the picture) to its `i`. The
   picture must fit the plan: give the `FrameTracker` a `max_height`.
5. Give `store.readers[n].start` a slot. Its `o` gives that picture as it was written, with `sof`, `eol` and
   `last`. A pulse on `cancel` drops the rest.

Starts on one slot take effect in the order in which they were taken: a read waits until an earlier write is
in memory, and a write until earlier reads have ended. So a read can be started early, to fill its FIFO. A
port takes its next start when its `busy` falls. While the store is disabled, its ports stall.

`SharedMemory` puts the `memory` ports of several cores on one. Build them with the same `memory_width`, and
give each a base address that is `interface.memory.bytes` beyond the one before.
"""

from .arbiter import SharedMemory
from .plan import StorePlan
from .store import FieldStore, attach_store

__all__ = ["FieldStore", "SharedMemory", "StorePlan", "attach_store"]
