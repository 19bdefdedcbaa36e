"""Every frame, record and command of the wavetally stream, defined once with `construct`."""
