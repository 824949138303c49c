"""One small recording in every format that MNE reads for us: sines, with events at 1 s and 3 s."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tests.decoding.readers.vendors import writers as w
from tests.decoding.readers.writers import NAMES, RATE_HZ, sines

EEG = sines(3, 4)
NET, DIN = ("E1", "E2", "E3"), ("DIN1", "DIN2")
WITHOUT_A_WRITER = {"ant"}  # it is tried on a real file


@dataclass(frozen=True)
class Sample:
    format: str
    file_name: str
    write: Callable
    options: dict = field(default_factory=dict)
    channels: tuple = NAMES  # the first three
    labels: tuple = ("1", "2")
    rate_hz: int = RATE_HZ
    gaps: tuple = ()
    step_uv: float = 0.01

    def saved_in(self, folder):
        return self.write(folder / self.file_name, EEG, **self.options)


VENDORS = {
    "neuroscan-16": Sample("neuroscan", "a.cnt", w.neuroscan, {"count": 0}),
    "neuroscan-32": Sample("neuroscan", "a.cnt", w.neuroscan, {"width": 4, "count": 0}),
    "neuroscan-runs": Sample("neuroscan", "a.cnt", w.neuroscan, {"run": 40}),
    "curry-7": Sample("curry", "a.dap", w.curry),
    "curry-8": Sample("curry", "a.cdt.dpa", w.curry),
    "curry-text": Sample("curry", "a.dap", w.curry, {"text": True}),
    "curry-by-channel": Sample("curry", "a.dap", w.curry, {"order": "CHAN"}),
    "curry-epochs": Sample("curry", "a.dap", w.curry, {"codes": (1, 2)}, gaps=(500,)),
    "egi-float": Sample("egi", "a.raw", w.egi, {}, NET, DIN),
    "egi-integer": Sample("egi", "a.raw", w.egi, {"version": 2}, NET, DIN),
    "mff": Sample("mff", "a.mff", w.mff, {}, NET, DIN),
    "mff-paused": Sample("mff", "a.mff", w.mff, {"pause_s": 60}, NET, DIN, gaps=(500,)),
    "nihon": Sample("nihon", "a.EEG", w.nihon, {"lengths": (400, 600)}, gaps=(400,), step_uv=0.1),
    "nicolet": Sample("nicolet", "a.head", w.nicolet, labels=()),
    "persyst": Sample("persyst", "a.lay", w.persyst),
    "eximia": Sample(
        "eximia",
        "a.nxe",
        w.eximia,
        {},
        ("Fp1", "Fpz", "Fp2"),
        ("Trig1 1", "Trig2 1"),
        1450,
        (),
        0.08,
    ),
    "nedf": Sample("nedf", "a.nedf", w.nedf, step_uv=0.05),
    "blackrock": Sample("blackrock", "a.ns2", w.blackrock, labels=()),
    "blackrock-paused": Sample(
        "blackrock", "a.ns2", w.blackrock, {"pause": 99}, labels=(), gaps=(500,)
    ),
    "neuralynx": Sample("neuralynx", "a", w.neuralynx, labels=()),
    "ctf": Sample("ctf", "a.ds", w.ctf),
    "kit": Sample("kit", "a.con", w.kit),
    "epochs": Sample("fif", "a-epo.fif", w.epochs, gaps=(500,)),
}
