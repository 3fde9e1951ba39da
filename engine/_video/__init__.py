"""Private. Footage as arrays: the low-rank background model, registration, masks and mattes."""
