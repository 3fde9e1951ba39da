"""Private. What `ncviewer.__all__` offers to scripts: the workflows as plain calls."""
