"""The Matrix workspace, and the same view of the data matrix of footage or photos."""
