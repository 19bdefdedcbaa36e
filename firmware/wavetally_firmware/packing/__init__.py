"""Viper kernels that write the packed bodies of records. wavetally_protocol/packing.py defines them.

Each writes into `out` from byte `at` and returns where it stopped. The caller sees to the room.
"""
