"""Tables that calls give: distributions and polynomials."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _native
from ._numbers import Value

if TYPE_CHECKING:
    import sympy  # type: ignore[import-untyped]


class Distribution(dict[Any, Value]):
    """A dict from counts to weights or probabilities, which a notebook shows as a picture. It pickles as a dict."""

    __module__ = "cellsum"

    def __init__(self, rows: Iterable[tuple[Any, Value]] = (), native: _native.Distribution | None = None) -> None:
        super().__init__(rows)
        self._native = native

    def to_svg(self, *, log: bool = False) -> str | None:
        """A bar chart of one formula, or a heat map of two, as it was computed. Any other has none."""
        return None if self._native is None else self._native.to_svg(log)

    def _repr_svg_(self) -> str | None:
        return self.to_svg()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class Polynomial(dict[tuple[int, ...], Value]):
    """A dict from the exponents of the `variables` to a coefficient that is not zero."""

    __module__ = "cellsum"

    variables: tuple[str, ...] = ()
    # The caller's own SymPy symbols, by their names.
    _symbols: dict[str, Any]

    def to_sympy(self) -> "sympy.Expr":
        """The polynomial as an expression, in the symbols that the weights had. It needs SymPy."""
        import sympy

        symbols = [self._symbols.get(name, sympy.Symbol(name)) for name in self.variables]
        return sympy.Add(*(sympy.Mul(value, *map(sympy.Pow, symbols, powers)) for powers, value in self.items()))
