"""The text of every warning, in words that a user can act on.

Each function returns a list of one warning or none. A long warning opens with a short sentence,
"fault: remedy.", since ParaView shows only its first line. docs/troubleshooting.md has a row for
each code.
"""
