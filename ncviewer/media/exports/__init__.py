"""Which files an export of ours wrote, so that only those are replaced, and none is read back as an input."""
