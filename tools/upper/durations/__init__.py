"""Oracles for waits, passages and other durations, in double precision."""
