"""Turns the sum of the cues into a mask, a matte and a confidence."""
