"""What goes on air: header, framing, spreading, mapping to symbols, and the wire form of a packet."""
