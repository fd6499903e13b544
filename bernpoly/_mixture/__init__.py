"""Mixtures of normal laws and classes in any dimension, fitted in folds and stacked."""
