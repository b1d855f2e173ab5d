"""Each file here is a family. The runner finds it, and calls its `draw(dice) -> Case`."""
