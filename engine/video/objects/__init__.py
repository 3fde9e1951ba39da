"""Objects that last through time: linking masks into them, and telling them apart in a frame."""
