"""The published key methods, for `inkey key --method` alone."""
