"""Hands what qbd exports to the programs that are meant to read it, and compares the numbers."""
