"""The experiments and figures of the chapter on STOCHOS."""
