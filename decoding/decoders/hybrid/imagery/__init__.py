"""The motor imagery branch, with its denoiser."""
