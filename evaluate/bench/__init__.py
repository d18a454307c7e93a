"""Speed and memory, beside what a user would assemble instead: `make bench`."""
