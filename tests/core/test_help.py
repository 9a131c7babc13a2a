"""Every public name has help that names its arguments, and an example that runs."""

import doctest
import inspect
import re

import pytest

import fpt_core as fpt
from fpt_core import shapes

PUBLIC = [getattr(fpt, name) for name in fpt.__all__]


def methods(public):
    members = vars(public).items() if inspect.isclass(public) else ()
    return [value for name, value in members if name[0] != "_" and inspect.isfunction(value)]


@pytest.mark.parametrize("public", [*PUBLIC, shapes.sample], ids=lambda public: public.__name__)
def test_the_examples_run(public):
    """Those of a class's methods go on from the class's own."""
    runner, names = doctest.DocTestRunner(), {public.__name__: public}
    for item in [public, *methods(public)]:
        test = doctest.DocTestParser().get_doctest(item.__doc__, names, item.__qualname__, None, 0)
        assert test.examples, f"{item.__qualname__} has no example"
        assert not runner.run(test, clear_globs=False).failed
        names = test.globs


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_every_argument_is_explained(public):
    if inspect.isclass(public) and issubclass(public, Exception | int | str):
        return
    for item in [public, *methods(public)]:
        entries = re.findall(r"^(\w[\w, ]*) : ", inspect.getdoc(item), re.MULTILINE)
        missing = set(inspect.signature(item).parameters) - {
            "self",
            *", ".join(entries).split(", "),
        }
        assert not missing, item.__qualname__
