"""What every layer shares: errors, settings, files, tables, threads and the cache."""
