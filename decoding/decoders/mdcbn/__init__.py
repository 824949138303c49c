"""`mdcbn`: the multi-directional CNN-BiLSTM of Jeong et al. 2020."""
