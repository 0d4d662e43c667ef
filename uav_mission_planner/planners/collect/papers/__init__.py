"""The methods of COPA and of Mufalli et al., completed as docs/reference/collect.md says."""
