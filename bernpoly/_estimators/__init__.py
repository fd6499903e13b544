"""The estimators. Each says only how it chooses, summarises and turns a summary into a curve."""
