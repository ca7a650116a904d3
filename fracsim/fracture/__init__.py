"""Width models behind one protocol, and leak-off."""
