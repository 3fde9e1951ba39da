"""Splits footage into background and foreground."""
