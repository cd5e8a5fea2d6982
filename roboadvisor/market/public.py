"""Another name for `sources`."""

import sys

from roboadvisor.market import sources

sys.modules[__name__] = sources
