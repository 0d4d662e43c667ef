"""A checked plan, in the files that crews and their tools take."""
