"""Turns samples and what the reducer finds into numbered records."""
