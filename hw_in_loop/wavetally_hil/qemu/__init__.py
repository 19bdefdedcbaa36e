"""`qemu:`: the whole firmware on MicroPython's qemu port, with samples injected over the link."""
