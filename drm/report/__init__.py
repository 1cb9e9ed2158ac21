"""The decision, the fixes with foresight, and the HTML page that shows them."""

from drm.analyses.decision.driver import decide
from drm.analyses.decision.result import Decision
from drm.analyses.fixes.fix import Fix, Fixes
from drm.analyses.fixes.search import find_fixes
from drm.report.page import write_report

__all__ = ["Decision", "Fix", "Fixes", "decide", "find_fixes", "write_report"]
