"""Finds what moves unlike the scene, from dense flow over a whole shot."""
