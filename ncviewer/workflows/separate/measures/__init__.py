"""What a biologist reports of tracks: distance, speed, rest, and time in zones."""
