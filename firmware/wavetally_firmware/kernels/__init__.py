"""The algorithms, each written once as integer-only viper. The host compiles the same source with numba.

A kernel is a leaf function: no call, division, global or allocation. Its first three arguments live in
registers, so they are the hottest ones. Every word in a buffer is 0 to 2**31 - 1, because `ptr32` loads are
signed on ARM and unsigned on x86-64; signed values are stored with a bias.
"""
