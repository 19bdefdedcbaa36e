"""The way to and from the host: bytes, frames and whole commands."""
