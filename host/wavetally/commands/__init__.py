"""One module a command. Its docstring is the help line; it has `add_arguments(parser)` and `run(arguments)`.

`run` imports what it needs itself, so that `wavetally --help` loads neither numpy nor numba.
"""
