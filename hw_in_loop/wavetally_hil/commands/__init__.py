"""Commands that need simulated boards. They have the shape of the modules in `wavetally.commands`."""
