"""What every layer stands on: errors, limits, settings files, safe output and the report toolkit."""
