"""Learns a scene's low-rank background, and fits it to a frame."""
