"""`make evaluate-pitch`"""
