"""The folder of the networks that `egs/encoder` builds, and its manifest."""
