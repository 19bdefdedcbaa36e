"""YASA's published one-channel model (Vallat and Walker 2021), fed from trend values."""
