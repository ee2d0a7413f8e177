"""The OPA model of an evolving grid (Ren, Dobson and Carreras, 2008)."""
