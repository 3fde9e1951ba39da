"""The objects of a separation, and a person's review of them."""
