"""What all networks share: layers, their fast forms and the trainer. All but `settings` load
PyTorch, so a decoder imports them inside its methods."""
