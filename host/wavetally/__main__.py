"""Lets `python -m wavetally` stand for the command."""

import sys

from wavetally.cli import main

sys.exit(main())
