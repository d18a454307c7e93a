"""The backing's key, its changes and its tuning."""
