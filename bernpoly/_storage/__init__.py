"""The model file: versioned JSON, described in docs/model-format.md."""
