"""The hybrid decoder's own report: the paper's experiments on held-out signal."""
