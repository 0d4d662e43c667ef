"""The live page and its server. Its routes and messages are its own, and no interface."""
