"""Mathematics and stream operators. No file, port or terminal I/O."""
