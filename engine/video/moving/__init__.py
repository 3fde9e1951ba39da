"""Footage from a camera that pans, zooms or is carried."""
