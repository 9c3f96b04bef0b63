"""How a mechanism should move: paths, poses, functions and an even working speed."""
