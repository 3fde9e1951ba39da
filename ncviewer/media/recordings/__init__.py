"""One recording in many files, and the time of day at which footage was shot."""
