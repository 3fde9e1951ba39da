"""Restoration of pictures by the low-rank solver on groups of similar patches."""
