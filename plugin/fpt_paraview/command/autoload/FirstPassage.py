"""What ParaView loads from the private folder: the plugin, with its dependencies on the path."""

import runpy
import site
from pathlib import Path

_bundle = Path(__file__).parents[3]
site.addsitedir(str(_bundle))  # last on the path, behind everything of ParaView's own
_plugin = runpy.run_path(str(_bundle / "FirstPassage.py"))
globals().update({name: value for name, value in _plugin.items() if not name.startswith("_")})
