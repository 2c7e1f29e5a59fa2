"""The per-sample code. Each module is compiled by Cython, with the C types of its .pxd."""
