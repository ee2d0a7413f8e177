"""The cascade tree under forecast uncertainty (Renner and co-workers, PSCC 2014)."""
