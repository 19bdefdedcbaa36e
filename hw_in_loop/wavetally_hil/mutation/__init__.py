"""Makes small mistakes in the firmware, one at a time, and sees whether the tests notice."""
