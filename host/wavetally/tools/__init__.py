"""What puts the methods in front of a user: the monitor, exports, and runs over whole folders."""
