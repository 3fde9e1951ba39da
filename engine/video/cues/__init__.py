"""Measures what speaks for an object at each pixel of a frame."""
