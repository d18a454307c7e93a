"""Pupils' names, from a register as a school system or a spreadsheet saves it."""
