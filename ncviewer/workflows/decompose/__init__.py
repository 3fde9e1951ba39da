"""Decomposing any matrix, and laying out footage or photos as one."""
