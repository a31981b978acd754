"""Imported first by every script, so that the library that came with it wins over any other netgsa.

In a checkout, that lies beside the scripts. In an installed copy, the workflow lies inside it. Only the library is put
in reach: a rule's conda environment must not see the other packages of the host.
"""

import gc
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

_SCRIPTS = Path(__file__).resolve().parent
_LIBRARY = _SCRIPTS / "netgsa" if (_SCRIPTS / "netgsa").is_dir() else _SCRIPTS.parents[1]

if "netgsa" not in sys.modules:
    _spec = spec_from_file_location("netgsa", _LIBRARY / "__init__.py")
    assert _spec and _spec.loader
    sys.modules["netgsa"] = module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["netgsa"])
# By default Python looks for garbage after every 700 new objects, and the imports that follow make a million.
gc.set_threshold(100_000)
