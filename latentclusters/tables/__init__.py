"""Any file as typed columns, for every command."""
