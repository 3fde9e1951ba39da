"""The Video workspace."""
