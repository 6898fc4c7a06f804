"""A Numba pipeline that compiles kernels in less than half the time, to the same arithmetic.

`pipeline` optimises each function once, `lowering` writes less LLVM code, and `primitives` saves Numba from
compiling its own `min`, `max` and `np.zeros` for each type. All three reach into Numba, so `kernels` uses
them only with a range of its releases. `tests/runtime/test_kernels.py` compares the two pipelines.
"""
