"""Which rays there are between two points, and how strong each is. docs/rooms.md states the model."""
