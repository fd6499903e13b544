"""The public classes. Pickles name these modules, so they must stay where they are."""
