"""The cases that `wavetally hil` runs."""
