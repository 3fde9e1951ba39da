"""The pretrained models' files: which they are, where they are kept, and how they are fetched."""
