"""What both commands do before they load anything large."""

import gc
import os


def load_quickly() -> None:
    # BLAS threads slow small matrices down, and starting them takes time.
    for threads in ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(threads, "1")
    # Loading makes many objects and next to no garbage, so the usual collection every 700 of them is wasted.
    gc.set_threshold(1_000_000)
