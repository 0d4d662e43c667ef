"""Reading and writing mission, plan, events and report files."""
