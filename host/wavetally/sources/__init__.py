"""Where signals and recordings come from: files, a board's stream, and the kernels run on the host."""
