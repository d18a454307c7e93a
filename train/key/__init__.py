"""The key networks, their examples and their training."""
