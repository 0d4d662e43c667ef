"""The papers' scenarios, as mission documents."""
