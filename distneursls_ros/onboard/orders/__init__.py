"""The operator's goals, `go` and `stop`, and the reference that follows from them."""
