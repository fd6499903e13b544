"""What an estimator has learnt, and how more data changes that."""
