"""Files of any format: whole-or-nothing writes, text encodings and decompression."""
