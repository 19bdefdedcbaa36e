"""The algorithms, each written once as integer-only viper. The host compiles the same source with numba.

A kernel is a leaf function: no call, division, global or allocation. Only its first two arguments live in
registers, so they are the hottest values; callers pass 0 for one that is only a variable. An operation costs
half as much with a register on its right, which is why sums read `total = a * b + total`. Every word in a
buffer is 0 to 2**31 - 1, because `ptr32` loads are signed on ARM and unsigned on x86-64; signed values are
stored with a bias.
"""
