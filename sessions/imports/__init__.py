"""How files become recordings: uploads, simulations and the job that reads them."""
