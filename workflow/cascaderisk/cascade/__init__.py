"""The DC cascade simulator."""
