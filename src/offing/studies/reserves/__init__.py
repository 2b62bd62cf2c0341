"""The studies and figures of the chapter on reserves for offshore wind."""
