"""The frozen, validated description of a scene, its file and presets."""
