"""Written by `python -m benchmarks.video_fit`, from sequences with true masks."""

# For each measure, the log odds of an object at evenly spaced values from 0 to 255.
CURVES: dict[str, tuple[float, ...]] = {
    "speed": (-2.88, -0.85, -0.85, -0.2, 0.65, 0.57, 0.55),
    "own_flow": (-6.01, -5.7, -5.33, -2.32, 4.71, 5.68, 6.0),
    "enclosure": (-3.17, -3.19, -1.98, -0.26, 0.6, 0.58, 4.41),
    "lasting": (-0.86, -0.84, -0.86, -0.96, -1.03, 0.21, 1.33),
    "rare_colour": (-3.62, 0.14, 0.14, 0.14, 0.09, 0.06, 0.04),
    "unlike_rim": (-2.21, -2.06, -0.94, -0.44, -0.27, 0.92, 1.97),
    "residual": (-2.29, -2.03, -2.03, -2.03, -0.14, 1.63, 1.73),
    "company": (-2.13, -2.13, -2.04, -1.66, -0.56, 0.26, 3.08),
    "speck": (-3.75, -3.74, -3.13, -0.98, 3.11, 5.99, 7.72),
    "upright": (-3.39, -0.79, -0.45, -0.22, 0.46, 1.74, 2.86),
    "new_edges": (-2.64, -2.35, -1.61, -0.88, 0.23, 1.04, 1.04),
    "outline": (-1.96, -1.37, -0.54, -0.54, -0.56, -0.24, 0.04),
    "foreign_colour": (-1.18, 1.18, 1.16, 1.15, 1.15, 1.16, 1.21),
    "foreign_pixel": (-0.99, 0.28, 0.67, 0.67, 0.66, 1.12, 3.41),
    "dynamic_residual": (2.76, 2.77, 2.77, 2.3, 0.13, -1.67, -3.25),
    "dynamic_region": (0.48, -0.18, -0.19, -0.39, -0.93, -0.92, -3.04),
    "light": (1.29, 2.31, 1.82, 0.73, 0.16, 0.86, 2.19),
    "light_on_colour": (-0.45, -2.5, -4.46, -4.97, -3.91, -2.32, -0.63),
}
# For each sign of error, the wrong pixels to expect for each pixel that shows it.
ERROR_RATES = {"undecided": 5.713, "overruled": 0.5, "unseen": 0.7, "disputed": 2.045, "unjudged": 1.0}
