"""Faces in photos: the models, detection, embeddings and their cache. No photo leaves the machine."""
