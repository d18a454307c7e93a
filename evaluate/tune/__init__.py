"""`make evaluate-tune`"""
