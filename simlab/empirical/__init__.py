"""Experiments on data files. Each cell of a paper's table is one statistic of one exercise.

request -> cells -> samples -> results -> cube -> comparison, table, figure
"""
