"""`shallow`: ShallowConvNet."""
