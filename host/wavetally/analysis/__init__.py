"""From a recording to results: `analyze`, `find` and `compare`.

Nothing here loads matplotlib or pandas until a report or a data frame is asked for.
"""

from wavetally.analysis.comparison import Comparison, compare
from wavetally.analysis.conditions import Interval
from wavetally.analysis.result import Analysis, analyze
from wavetally.analysis.search import Matches, find

__all__ = ["Analysis", "Comparison", "Interval", "Matches", "analyze", "compare", "find"]
