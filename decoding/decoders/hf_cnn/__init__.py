"""`hf-cnn`: the hierarchical flow CNN of Jeong et al. 2020."""
