import h5py
import numpy as np
from scipy.io import savemat

NAMES = ["C3", "Cz", "C4"]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(0, 10, shape)


def cells(*values):
    found = np.empty((1, len(values)), object)
    for at, value in enumerate(values):
        found[0, at] = value
    return found


def write_mat5(path, variables, compressed=True):
    savemat(path, variables, appendmat=False, do_compression=compressed)
    return path


def write_mat73(path, variables):
    """As MATLAB does: the axes in reverse, texts in UTF-16, and cells as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), b"struct"
            for key, one in value.items():
                put(node, key, one)
        elif isinstance(value, str):
            letters = np.frombuffer(value.encode("utf-16-le"), "<u2")
            node, kind = group.create_dataset(name, data=letters[:, None]), b"char"
        elif np.asarray(value).dtype == object:
            references = [put(pool, str(len(pool)), one).ref for one in value.ravel()]
            data = np.array(references, h5py.ref_dtype).reshape(-1, 1)
            node, kind = group.create_dataset(name + "_" * (name in group), data=data), b"cell"
        elif not np.size(value):
            node, kind = group.create_dataset(name, data=np.zeros(2, "u8")), b"double"
            node.attrs["MATLAB_empty"] = 1
        else:
            data = np.atleast_2d(value).T
            node, kind = group.create_dataset(name, data=data, compression="gzip"), b"double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        pool = file.create_group("#refs#")
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_npz(path, variables, compressed=True):
    plain = {
        name: value.ravel().astype(str) if np.asarray(value).dtype == object else value
        for name, value in variables.items()
    }
    with path.open("wb") as file:
        (np.savez_compressed if compressed else np.savez)(file, **plain)
    return path


def write_npy(path, array):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        np.save(file, array)
    return path


MATLAB = {
    "5": write_mat5,
    "5-plain": lambda path, variables: write_mat5(path, variables, compressed=False),
    "7.3": write_mat73,
}
WRITERS = MATLAB | {"npz": write_npz}


def bnci_run(samples, starts=(), classes=(), rejected=(), rate_hz=250.0):
    def column(values):
        return np.array(values, float).reshape(-1, 1)

    return {
        "X": samples.T,
        "trial": column(starts),
        "y": column(classes),
        "fs": rate_hz,
        "classes": cells("left hand", "right hand", "feet", "tongue"),
        "artifacts": column(rejected),
        "gender": "f",
        "age": 22.0,
    }
