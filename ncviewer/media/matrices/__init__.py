"""Matrices in files: NumPy's, MATLAB's, and tables of text."""
