"""The figure style and diagrams of networks. They know no model, and load matplotlib on use."""
