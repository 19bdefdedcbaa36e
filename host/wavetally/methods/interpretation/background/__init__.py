"""The background of the awake EEG, against healthy people. It is ours, beside the paper's grades."""
