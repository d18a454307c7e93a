"""Following the singer."""
