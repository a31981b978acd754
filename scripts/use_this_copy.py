"""Imported first by every script, so that the library beside it wins over any installed netgsa.

Snakemake adds a script's folder to the end of the search path, behind the packages of the environment and the host.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))
