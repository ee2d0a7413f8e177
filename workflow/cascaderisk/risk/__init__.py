"""Blackout risk by Random Chemistry, Monte Carlo and enumeration (Rezaei, Hines and Eppstein, 2015)."""
