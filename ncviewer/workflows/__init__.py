"""Private. The jobs, as generators: media to matrix to engine to result."""
