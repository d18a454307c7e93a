"""`make evaluate-key` and `make evaluate-winterreise`"""
