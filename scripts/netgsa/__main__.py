import sys

from netgsa.command.main import main

sys.exit(main())
