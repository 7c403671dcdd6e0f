"""Settings for a process that is all ours, such as the command or a worker. A library must not make them."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Millions of geometries form no cycles, yet each pass of the collector, and the exit, visits all."""
    gc.set_threshold(500_000, 50, 100)
    atexit.register(gc.freeze)
