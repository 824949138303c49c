"""Public data sets whose GDF files leave electrodes unnamed."""

import re
from dataclasses import replace

from decoding.channels import position_2d, standard_name
from decoding.readers.contents import Signal

_GRAZ_2A = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
_OFNER = """F3 F1 Fz F2 F4 FFC5h FFC3h FFC1h FFC2h FFC4h FFC6h FC5 FC3 FC1 FCz FC2 FC4 FC6 FTT7h
FCC5h FCC3h FCC1h FCC2h FCC4h FCC6h FTT8h C5 C3 C1 Cz C2 C4 C6 TTP7h CCP5h CCP3h CCP1h CCP2h CCP4h
CCP6h TTP8h CP5 CP3 CP1 CPz CP2 CP4 CP6 CPP5h CPP3h CPP1h CPP2h CPP4h CPP6h P3 P1 Pz P2 P4 PPO1h
PPO2h"""
# The title, the rate, the number of signals, and the electrodes, which three EOG channels follow.
_SETS = (
    ("BCI Competition IV 2a", 250, 25, _GRAZ_2A.split()),
    ("Ofner et al. 2017", 512, 96, _OFNER.split()),
)
_UNNAMED = re.compile(r"eeg[ -]?\d*", re.IGNORECASE)


def with_sites(signals: list[Signal], rate_hz: float, warnings: list[str]) -> list[Signal]:
    """The signals, with that set's electrodes if they have the very layout of one."""
    for title, set_rate_hz, n_signals, sites in _SETS:
        if (rate_hz, len(signals)) != (set_rate_hz, n_signals):
            continue
        pairs, rest = list(zip(signals, sites, strict=False)), signals[len(sites) :]
        fits = all(_UNNAMED.fullmatch(s.name) or standard_name(s.name) == at for s, at in pairs)
        if fits and all(signal.name.lower().startswith("eog") for signal in rest[:3]):
            if not all(position_2d(signal.name) for signal, _ in pairs):
                warnings.append(f"The layout is that of {title}, which gave the electrodes' names.")
            return [replace(signal, site=site) for signal, site in pairs] + [
                replace(signal, role="other") for signal in rest
            ]
    return signals
