"""Reading files, taking tables in, and preparing returns, indices and books."""
