"""The networks of the `vision` extra, as functions on arrays. Importing these modules does not import torch."""
