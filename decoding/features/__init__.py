"""Covariances and spatial filters, which several decoders share."""
