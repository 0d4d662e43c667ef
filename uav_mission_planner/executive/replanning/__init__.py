"""Decides when to plan and from where, and hands the plan out."""
