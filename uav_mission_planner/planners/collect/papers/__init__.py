"""The methods of the COPA paper and of Mufalli et al., completed as docs/collect.md says."""
