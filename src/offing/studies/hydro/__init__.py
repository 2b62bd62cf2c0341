"""The reservoir chapter's tables, studies and figures."""
