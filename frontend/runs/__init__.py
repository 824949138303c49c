"""Live pages, and the sockets and endpoints between browsers and rigs."""
