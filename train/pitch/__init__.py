"""The pitch networks, their examples and their training."""
