"""The search among intervals."""
