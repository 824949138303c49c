"""What the processes of one installation share, whichever machines they run on."""
