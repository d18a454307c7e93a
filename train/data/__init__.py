"""Data set readers, their splits, and the cache made from them."""
