"""`deep`: DeepConvNet."""
