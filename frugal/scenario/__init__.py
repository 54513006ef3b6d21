"""The scenario, which is the checked and immutable description of a scene, with its file, presets and sweeps."""
