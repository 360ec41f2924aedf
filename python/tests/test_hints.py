import re

import pytest

import cellsum

TYPES = "R(a, b)\n0 R(x, y)"


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda coins: coins.eval(), "give one with n=N"),
        (lambda _: cellsum.compile(TYPES).eval(), 'give one with n={"TYPE": N}'),
        (lambda coins: coins.eval(2, {"heads": "pi"}, ring="exact"), 'use ring="real" or ring="complex"'),
        (lambda coins: coins.eval(2, {"heads": 2j}, ring="real"), 'use ring="complex"'),
        (lambda coins: coins.eval(10**8, max_memory=10**6), "raise max_memory="),
        (lambda coins: coins.eval(2, {"heads": [1, 2]}), 'weights={"heads": (W, WBAR)}'),
        (lambda _: cellsum.compile("P(t)\nP(x)").eval(2), 'give weights={"w1": W}, or run `cellsum.learn`'),
        (lambda _: cellsum.compile("Tree[E]", fix="E").eval(3, {"E": 2}), "without fix="),
        (lambda _: cellsum.learn("P(t)\nP(x).", "P(A)"), "use unit_clauses=True"),
        (lambda _: cellsum.compile("a--fix(t)").eval(2, {"a": 2}), "did you mean `a--fix`?"),
    ],
)
def test_hints_name_keywords(coins, call, hint):
    with pytest.raises(cellsum.Error) as caught:
        call(coins)
    assert str(caught.value).endswith(hint)


def test_no_hint_spells_out_a_flag(pytestconfig):
    root = pytestconfig.rootpath.parent / "src"
    # Python reaches neither the commands, nor `express`, nor tables of weights.
    texts = [path.read_text() for path in root.rglob("*.rs") if path.parent.name not in ("cli", "express", "table")]
    hints = [hint for text in texts for hint in re.findall(r'\.mend(?:_by)?\(\s*(?:format!\(\s*)?"([^"]*)"', text)]
    assert "give one with {}" in hints
    assert [hint for hint in hints if re.search(r"--[a-z]|-[nw] |`cellsum ", hint)] == []
