"""Reruns the experiments of Wu and Ding (arXiv 1906.02433), with their stated parameters and with our defaults."""
