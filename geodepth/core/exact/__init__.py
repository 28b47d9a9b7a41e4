"""The compiled exact sweep. docs/architecture.md walks through its files."""
