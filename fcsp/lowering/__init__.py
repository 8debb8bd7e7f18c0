"""From a ground model to the engine's constraints."""
