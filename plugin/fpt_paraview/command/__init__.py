"""The `fpt` command. Only probe.py, startup/ and autoload/ run inside ParaView."""
