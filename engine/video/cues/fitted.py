"""Written by `python -m benchmarks.video_fit`, from sequences with true masks."""

# For each measure, the log odds of an object at evenly spaced values from 0 to 255.
CURVES: dict[str, tuple[float, ...]] = {
    "speed": (-2.85, -0.7, -0.73, -0.17, 0.55, 0.51, 0.46),
    "own_flow": (-5.26, -5.25, -5.3, -2.68, 4.33, 5.62, 5.67),
    "enclosure": (-3.2, -3.26, -1.96, -0.3, 0.63, 0.62, 4.52),
    "lasting": (-0.9, -0.83, -0.93, -1.02, -1.1, 0.31, 1.54),
    "rare_colour": (-3.68, 0.08, 0.06, 0.03, -0.01, -0.03, 0.58),
    "unlike_rim": (-3.09, -1.98, -0.61, -0.03, 0.3, 1.11, 1.43),
    "residual": (-2.16, -2.16, -2.17, -2.07, -0.23, 1.56, 1.84),
    "company": (-2.14, -2.13, -2.12, -1.78, -0.63, 0.28, 3.13),
    "speck": (-4.7, -4.32, -3.35, -1.03, 3.13, 6.09, 7.85),
    "upright": (-3.15, -0.8, -0.47, -0.12, 0.39, 1.72, 2.86),
    "new_edges": (-2.81, -2.49, -1.52, -0.8, 0.17, 0.97, 1.08),
    "outline": (-2.4, -1.32, -0.49, -0.49, -0.49, -0.27, 0.07),
    "foreign_colour": (-1.6, 1.35, 1.34, 1.32, 1.31, 1.43, 1.45),
    "foreign_pixel": (-0.85, 0.49, 0.75, 0.77, 0.77, 1.28, 3.4),
    "dynamic_residual": (2.93, 2.92, 2.92, 2.54, 0.24, -1.69, -3.25),
    "dynamic_region": (0.42, -0.04, -0.02, -0.37, -1.15, -1.14, -3.09),
    "light": (0.92, 2.13, 1.74, 0.54, -0.13, 0.63, 1.98),
    "light_on_colour": (-0.36, -2.6, -4.77, -5.4, -4.28, -2.56, -0.73),
}
# For each sign of error, the wrong pixels to expect for each pixel that shows it.
ERROR_RATES = {"undecided": 6.34, "overruled": 0.5, "unseen": 0.7, "disputed": 2.207, "unjudged": 1.0}
