"""The analyses, each with its result and its page."""
