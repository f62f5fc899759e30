"""The control laws, their interface and the choice between them."""
