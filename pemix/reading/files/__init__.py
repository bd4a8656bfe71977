"""From a path or an address to bytes: downloads, folders, checksums and archives."""
