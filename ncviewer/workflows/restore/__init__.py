"""Fills missing pixels, and removes sparse noise from a picture or shadows and occlusions from aligned ones."""
