"""Where things are, for tests in any folder."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
STORED = ROOT / "tests" / "stored"
REAL_DATA = ROOT.parent / "shared" / "data"
