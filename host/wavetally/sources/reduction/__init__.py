"""Runs the firmware's kernels on the host, so that a file and a board give the same integers."""
