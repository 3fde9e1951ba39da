"""Finds specks and hairs on a print. Start at `finding.py`."""
