"""Cases, their readers, the DC network, ratings and dispatch."""
