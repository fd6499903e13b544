"""Whole tables: mixtures of normal laws for the numbers, with a chance in each for every class."""
