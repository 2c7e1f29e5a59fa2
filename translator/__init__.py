"""Translates the kernel's typed Python to Cython, when the package is built.

`sources` finds what a name or an annotation means, `bodies` translates statements, `pickling`
adds what copies an object, and `extensions` writes the .pyx and .pxd files. Nothing here imports
the code that it translates.
"""
