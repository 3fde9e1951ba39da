"""Sorts a folder of photos by person, and keeps what the user decides about the result."""
