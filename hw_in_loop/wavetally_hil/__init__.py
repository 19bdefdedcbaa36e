"""Simulated boards, chip models and the regression suite."""
