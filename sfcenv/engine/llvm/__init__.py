"""What we add to numba, and every use of its private parts. Each file says why numba's own way will not do.

A function that an `intrinsic` names is given numba's typing context and the types of the arguments. It
returns a signature and a function that emits the code, or None for types that the operation does not take,
which makes the compilation fail.
"""
