"""The `fpt` command. Nothing here is imported inside ParaView."""
