"""A compiled short cut through the Thumb instructions that need no peripheral.

rp2040py spends a quarter of a microsecond on every cycle. This runs the plain instructions, with its cycle
counts, and stops at any other: a peripheral's register, an exception, a sleep. rp2040py then takes that one.
A test holds the two to the same cycles and the same memory. Only this one counts misses of the flash
cache. Encodings: ARMv6-M reference manual, A5.2.
"""
