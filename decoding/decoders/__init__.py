"""The table of decoders. Getting one loads neither PyTorch, scikit-learn nor SciPy."""

from typing import TYPE_CHECKING

from common.registry import Registry

if TYPE_CHECKING:
    from decoding.decoders.base import Decoder

DEFAULT_DECODER = "auto"

DECODERS: "Registry[type[Decoder]]" = Registry(
    "decoder",
    {
        "auto": "decoding.decoders.auto.decoder:Auto",
        "tangent": "decoding.decoders.baselines.tangent:Tangent",
        "shallow": "decoding.decoders.baselines.shallow.decoder:Shallow",
        "mdcbn": "decoding.decoders.mdcbn.decoder:Mdcbn",
        "hf-cnn": "decoding.decoders.hf_cnn.decoder:HfCnn",
        "csp": "decoding.decoders.baselines.csp:Csp",
        "fbcsp": "decoding.decoders.baselines.csp:Fbcsp",
        "eegnet": "decoding.decoders.baselines.eegnet.decoder:Eegnet",
        "deep": "decoding.decoders.baselines.deep.decoder:Deep",
        "mlr": "decoding.decoders.baselines.lagged:Mlr",
        "krr": "decoding.decoders.baselines.lagged:Krr",
        "lstm": "decoding.decoders.baselines.lstm.decoder:Lstm",
        "rcsp-cnn": "decoding.decoders.rcsp_cnn.decoder:RcspCnn",
        "lagged-linear": "decoding.decoders.lagged_linear.decoder:LaggedLinear",
        "hybrid": "decoding.decoders.hybrid.decoder:Hybrid",
        "lstm-cnn": "decoding.decoders.lstm_cnn.decoder:LstmCnn",
        "cnn": "decoding.decoders.lstm_cnn.decoder:Cnn",
        "svm": "decoding.decoders.lstm_cnn.decoder:Svm",
    },
    required=("title", "summary", "Settings", "default_window_s", "parse_settings"),
)
