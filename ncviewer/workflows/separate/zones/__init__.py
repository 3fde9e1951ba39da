"""Parts of the picture that a person draws or names: zones, and the arena."""
