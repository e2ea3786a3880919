"""The figures that the sources publish, beside our own. `reproduce` and the tests share them."""
