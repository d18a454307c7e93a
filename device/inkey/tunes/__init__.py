"""Where a reference tune comes from: files, recordings and the built-in exercises."""
