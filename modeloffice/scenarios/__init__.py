"""Economic scenarios, and the models that generate them."""
