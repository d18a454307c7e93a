"""`make evaluate-score`"""
