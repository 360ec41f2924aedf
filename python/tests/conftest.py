import pytest

import cellsum


@pytest.fixture(scope="session")
def coins():
    """Its count is (heads + tails)^n."""
    return cellsum.compile("ExactlyOne[heads, tails]")


@pytest.fixture(scope="session")
def functions():
    return cellsum.compile(r"\forall X: (\exists_{=1} Y: (f(X,Y)))")


@pytest.fixture(scope="session")
def smokers(pytestconfig):
    return cellsum.load(pytestconfig.rootpath.parent / "circuits/smokers.circ")
