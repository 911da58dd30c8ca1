"""Work that one flight each cannot do: how many waves, which regions in each, and when."""
