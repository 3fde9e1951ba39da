"""Says where each frame lies in the scene, and how far that can be trusted."""
