"""Many groups in one call: each is read and analysed on its own, and their p-values are ranked together."""
