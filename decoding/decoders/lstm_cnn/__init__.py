"""`lstm-cnn`, `cnn` and `svm`: the classifiers that `hybrid` can recognise states with."""
