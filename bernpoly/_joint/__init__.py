"""Two variables: the default's fit of each margin, joined by a smooth copula."""
