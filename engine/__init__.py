"""Nonconvex low-rank models on arrays, after Wu and Ding. Samples are columns."""
