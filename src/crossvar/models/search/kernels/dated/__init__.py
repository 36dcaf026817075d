"""The sweep that reads every date, where moments do not suffice. See docs/architecture.md."""
