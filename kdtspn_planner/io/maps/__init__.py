"""Readers of map files. Each gives features as the file has them; `siting` makes places of them."""
