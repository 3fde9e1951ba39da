"""Fills in behind the objects of a moving camera, and lays its panorama."""
