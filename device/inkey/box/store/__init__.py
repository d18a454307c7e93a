"""What the box keeps, in one SQLite file: takes, classes, tunes and settings."""
