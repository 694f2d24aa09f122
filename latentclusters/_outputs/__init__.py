"""Results as files that others can open: JSON, CSV, GeoJSON, pictures and the HTML report."""
