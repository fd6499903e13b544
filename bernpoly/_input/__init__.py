"""What callers pass, as blocks of checked observations."""
