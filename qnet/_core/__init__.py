"""Mathematics shared by the papers. Nothing here imports from the rest of qnet."""
