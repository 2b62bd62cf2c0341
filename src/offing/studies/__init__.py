"""Each chapter's experiments, which return tidy frames, and the figures that draw them."""
