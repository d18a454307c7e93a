"""Samples in, a take out: features, the models, and the backing's partials."""
