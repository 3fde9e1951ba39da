"""Faces in photos: detection, embeddings and their cache. No photo leaves the machine."""
