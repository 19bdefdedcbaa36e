"""A simulated board to wear: its flash and SD card are files that outlast it, as `wearable:FOLDER`."""
