"""The network that hears the backing's chords behind the singer."""
