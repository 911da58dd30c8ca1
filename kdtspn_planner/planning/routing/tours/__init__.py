"""The tour engine, for regions that only need a point of the path in them."""
