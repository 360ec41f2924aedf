import doctest
import re
import shutil

import pytest

import cellsum


@pytest.mark.parametrize("page", ["docs/python.md", "docs/clusters.md"])
def test_the_examples_of_a_page(page, pytestconfig, tmp_path, monkeypatch):
    repository = pytestconfig.rootpath.parent
    shutil.copytree(repository / "circuits", tmp_path / "circuits")
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"(?m)^```.*$", "", (repository / page).read_text())
    failed, attempted = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, page, page, 0))
    assert (failed, attempted > 0) == (0, True)


def test_the_example_of_the_package():
    assert doctest.testmod(cellsum) == (0, 2)
