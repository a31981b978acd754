"""Imported first by every script, so that the library beside it wins over any installed netgsa.

Snakemake adds a script's folder to the end of the search path, behind the packages of the environment and the host.
"""

import gc
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

# By default Python looks for garbage after every 700 new objects, and the imports that follow make a million.
gc.set_threshold(100_000)
