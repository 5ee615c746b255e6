"""What protocols and scripts outside Irribench may import. These names are kept working."""

from bench import units
from bench.analysis.evidence import Column, Evidence
from bench.analysis.hydraulics.presets import PRESETS
from bench.analysis.hydraulics.wastewater import Case
from bench.analysis.limits import Limits
from bench.analysis.registry import Analysis
from bench.analysis.result import (
    Figure,
    Heading,
    Level,
    Outcome,
    Plot,
    Result,
    Series,
    Table,
    Verdict,
)
from bench.engine.actions.bench import Bench
from bench.engine.collection.sampling import Sampling
from bench.engine.planning.protocol import Needs, Protocol
from bench.engine.results import result_of
from bench.errors import BenchError, InputError
from bench.i18n import Message
from bench.models import FieldError, Model
from bench.store.reader import Run

__all__ = [
    "PRESETS",
    "Analysis",
    "Bench",
    "BenchError",
    "Case",
    "Column",
    "Evidence",
    "FieldError",
    "Figure",
    "Heading",
    "InputError",
    "Level",
    "Limits",
    "Message",
    "Model",
    "Needs",
    "Outcome",
    "Plot",
    "Protocol",
    "Result",
    "Run",
    "Sampling",
    "Series",
    "Table",
    "Verdict",
    "result_of",
    "units",
]
