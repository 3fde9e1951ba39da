"""Private. What follows from objects over time: a known number of tracks, events, zones and distances."""
