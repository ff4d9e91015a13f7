"""Benchmarks. Run each from the repository's root, as in `python -m bench.compare`."""

import os

# The trials run side by side, and the timings are for one core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
