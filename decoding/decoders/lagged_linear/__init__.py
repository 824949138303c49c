"""`lagged-linear`: a velocity from slow potentials (Kilmarx et al. 2018)."""
