"""Recording with no host. The application loads this only on an armed board, or for a storage command."""
