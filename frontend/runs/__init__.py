"""Starting, watching and reading runs, and the sockets between browsers and rigs."""
