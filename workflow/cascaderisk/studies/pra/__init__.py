"""Two-level blackout risk: slow cascade, clustering, dynamic event trees (Henneaux and co-workers)."""
