"""Reads the SDKs' records of enclaves, for the GDB and LLDB plugins."""
