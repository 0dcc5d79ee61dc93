"""The machinery around the notebooks: claims, outputs, and running them."""
