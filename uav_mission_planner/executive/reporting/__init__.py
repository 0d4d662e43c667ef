"""Tells the operator what goes on. Nothing is decided by it."""
