"""One reader per format, all giving a Recording; the bag writer; the simulator."""
