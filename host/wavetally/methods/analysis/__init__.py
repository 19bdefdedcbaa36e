"""From a recording to results: `analyze`, `find` and `compare`.

Nothing here loads matplotlib or pandas until a report or a data frame is asked for.
"""

from wavetally.descriptions.intervals import Interval
from wavetally.methods.analysis.comparison import Comparison, compare
from wavetally.methods.analysis.result import Analysis, analyze
from wavetally.methods.analysis.search import Matches, find

__all__ = ["Analysis", "Comparison", "Interval", "Matches", "analyze", "compare", "find"]
