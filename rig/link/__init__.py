"""The rig's connection to the server: commands, frames, files and pairing."""
