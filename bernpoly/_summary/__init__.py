"""What is kept of a sample. `then` joins a summary to that of the next block."""
