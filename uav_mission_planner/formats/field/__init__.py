"""The files that crews already have, and the starter mission that is made from them."""
