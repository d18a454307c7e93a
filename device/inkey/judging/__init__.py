"""A take in, a result out."""
