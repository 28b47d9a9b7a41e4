"""What commit 8b4a613 released. These tests stay for good: add to them, change none."""
