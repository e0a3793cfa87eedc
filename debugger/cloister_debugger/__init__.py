"""Reads Open Enclave's debugger contract, for the GDB and LLDB plugins."""
