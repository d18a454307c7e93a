"""From sung frames and a key to notes, a score and advice."""
