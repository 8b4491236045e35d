"""Draws the page of `hem report`. Every statistic on it comes from the hem program."""
