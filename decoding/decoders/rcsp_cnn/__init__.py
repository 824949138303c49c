"""`rcsp-cnn`: regularised CSP, then a residual CNN. `hybrid` uses its classifier too."""
