"""Hypnograms as scoring programs export them. Text and XML both become rows, which are read in one way."""
