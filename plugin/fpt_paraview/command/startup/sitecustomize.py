"""Runs as ParaView's Python starts, because the launcher puts this folder on PYTHONPATH."""

import importlib.machinery
import importlib.util
import inspect
import site
import sys
from pathlib import Path

# The plugin loader of ParaView 5.11 imports this name, which Python 3.11 removed.
vars(inspect).setdefault("getargspec", inspect.getfullargspec)

# The plugin and its dependencies go last on the path, behind everything of ParaView's own.
_here = Path(__file__).parent
site.addsitedir(str(_here.parents[2]))

# Run the sitecustomize that this one hides, if there is one.
_others = [folder for folder in sys.path if not folder.endswith(str(Path(*_here.parts[-3:])))]
_hidden = importlib.machinery.PathFinder.find_spec("sitecustomize", _others)
if _hidden and _hidden.loader:
    _hidden.loader.exec_module(importlib.util.module_from_spec(_hidden))
