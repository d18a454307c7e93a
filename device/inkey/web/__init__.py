"""The screen, and the event stream for a box's own firmware."""
