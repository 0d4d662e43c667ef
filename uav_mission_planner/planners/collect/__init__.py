"""Which payloads to fit and which tasks to fly, for most value."""
