"""Measures a link between two machines: with numbered packets one way, or with pings."""
