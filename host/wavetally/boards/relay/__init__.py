"""Other makers' devices, whose live samples BrainFlow reads and our firmware reduces on the computer."""
