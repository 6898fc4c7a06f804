"""The kinds of node in a term, for `match` statements and `isinstance`.

Build terms with `Ph`, `Id`, `ket`, `if_let`, `seq`, `tensor` and the methods of `Term`, which
check widths. The constructors of these classes are not public.
"""

from phaselib.core.terms import (
    Compose,
    EqualForms,
    Identity,
    IfLet,
    Ket,
    PatternTensor,
    Phase,
    Placed,
    Repeat,
    Seq,
    Tensor,
)

__all__ = [
    "Compose",
    "EqualForms",
    "Identity",
    "IfLet",
    "Ket",
    "PatternTensor",
    "Phase",
    "Placed",
    "Repeat",
    "Seq",
    "Tensor",
]
