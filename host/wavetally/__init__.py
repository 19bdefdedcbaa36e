"""EEG described wave by wave."""
