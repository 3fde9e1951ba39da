"""From low-rank coefficients to groups of samples and outliers."""
