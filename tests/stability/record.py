"""Add what is new to the records. Nothing recorded is changed: python tests/stability/record.py"""

import json
import sys
from pathlib import Path

sys.path += map(str, Path(__file__).resolve().parents[1:3])  # for `support`, and the checkout itself

from sfcenv.scenario import shipped_scenarios

from support.records import GOLDEN, INTERFACE, golden_episode, interface

golden = json.loads(GOLDEN.read_text())
golden |= {name: golden_episode(name) for name in shipped_scenarios() if name not in golden}
GOLDEN.write_text(json.dumps(golden, indent=1) + "\n")
INTERFACE.write_text("\n".join(sorted({*INTERFACE.read_text().splitlines(), *interface()})) + "\n")
