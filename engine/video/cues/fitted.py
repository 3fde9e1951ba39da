"""Written by `python -m benchmarks.video_fit`, from sequences with true masks."""

# For each measure, the log odds of an object at evenly spaced values from 0 to 255.
CURVES: dict[str, tuple[float, ...]] = {
    "speed": (-2.85, -0.7, -0.73, -0.17, 0.55, 0.51, 0.46),
    "own_flow": (-5.26, -5.25, -5.3, -2.68, 4.33, 5.62, 5.67),
    "enclosure": (-3.2, -3.26, -1.96, -0.3, 0.63, 0.62, 4.52),
    "lasting": (-0.9, -0.83, -0.93, -1.02, -1.1, 0.31, 1.54),
    "rare_colour": (-3.68, 0.08, 0.06, 0.03, -0.01, -0.03, 0.58),
    "unlike_rim": (-3.09, -1.98, -0.61, -0.03, 0.3, 1.11, 1.43),
    "residual": (-2.14, -2.15, -2.15, -2.04, -0.15, 1.68, 1.83),
    "company": (-2.12, -2.13, -2.13, -1.64, -0.6, 0.26, 3.23),
    "speck": (-4.7, -4.54, -3.68, -1.15, 3.14, 6.08, 7.8),
    "upright": (-3.2, -0.88, -0.52, -0.17, 0.41, 1.77, 2.93),
    "new_edges": (-2.9, -2.48, -1.42, -0.66, 0.22, 1.05, 1.05),
    "outline": (-2.41, -1.33, -0.43, -0.43, -0.44, -0.18, 0.1),
    "foreign_colour": (-2.79, 1.22, 1.22, 1.21, 1.21, 1.32, 1.4),
    "dynamic_residual": (2.4, 2.33, 2.34, 2.09, -0.02, -1.62, -2.74),
    "dynamic_region": (0.24, -0.16, -0.15, -0.47, -0.97, -0.97, -2.65),
    "light": (0.91, 2.14, 1.68, 0.66, -0.01, 0.84, 2.15),
    "light_on_colour": (-0.18, -2.62, -5.05, -5.65, -4.46, -2.65, -0.73),
}
# For each sign of error, the wrong pixels to expect for each pixel that shows it.
ERROR_RATES = {"undecided": 6.55, "overruled": 0.5, "unseen": 0.7, "disputed": 2.179, "unjudged": 1.0}
