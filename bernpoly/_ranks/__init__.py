"""Several samples, held against each other by their ranks in the pooled one."""
