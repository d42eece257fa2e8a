"""Settings for speed, which must be made before the tests load any library."""

import gc
import os
import sys

# Our matrices are small, so threads that share them out only take the processor from the other workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Containers often turn bytecode off. Each of the dozens of programs that the tests start would then compile all anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
gc.set_threshold(600_000)  # as the program sets it
