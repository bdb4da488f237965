"""Tables and numbers as people save them."""
