"""Finds the stretches of footage that have one view."""
