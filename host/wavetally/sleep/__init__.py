"""Sleep stages, statistics and reports from reduced records.

Nothing is imported here: the profile needs `detection`, and scoring needs the profile.
"""
