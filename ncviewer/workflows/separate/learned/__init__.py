"""Refines a quick separation with the vision models."""
