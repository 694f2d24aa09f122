"""SaTScan's files."""
