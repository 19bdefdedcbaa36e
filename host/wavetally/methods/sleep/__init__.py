"""Sleep stages, statistics and reports from reduced records."""
