"""The algorithms, each written once as integer-only viper. The host compiles the same source with numba.

docs/architecture.md gives the rules that a kernel keeps, and what the build step does with it.
"""
