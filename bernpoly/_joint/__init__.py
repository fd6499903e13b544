"""Two variables: a smooth copula stacked with normal mixtures, and terms for the atoms."""
