"""What a signal, a profile and a recording are, whatever they came from."""
