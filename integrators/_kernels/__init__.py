"""The compiled pieces that the schemes' kernels share."""
