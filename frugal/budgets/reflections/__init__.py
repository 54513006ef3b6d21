"""The budget of a method that fits the reflections: its own fit of the rays, linearised at the true ones."""
