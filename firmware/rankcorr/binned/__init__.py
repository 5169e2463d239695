"""The paper's method: an axis puts readings in bins, and a matrix counts each pair's bins.

Start at counter.py.
"""
