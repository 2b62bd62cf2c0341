"""The experiments, tables and figures of the chapter on spare bearings."""
