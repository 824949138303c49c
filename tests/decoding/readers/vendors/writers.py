"""Small files of each vendor's format, laid out as the vendors' own software lays them out."""

import struct
from datetime import UTC, datetime, timedelta

import mne
import numpy as np

from tests.decoding.readers.writers import NAMES, RATE_HZ

EVENTS = ((250, 1), (750, 2))  # sample, code


def neuroscan(path, eeg, width=2, count=None, run=1):
    n_channels, n_samples = eeg.shape
    per_uv = 100 if width == 2 else 400
    header = bytearray(900 + 75 * n_channels)
    header[:11] = b"Version 3.0"
    first, frame = len(header), width * n_channels
    struct.pack_into("<H4xH", header, 370, n_channels, RATE_HZ)
    struct.pack_into("<i", header, 864, n_samples if count is None else count)
    struct.pack_into("<i4xi", header, 886, first + frame * n_samples, run * width if run > 1 else 1)
    for row, name in enumerate(NAMES):
        at = 900 + 75 * row
        header[at : at + len(name)] = name.encode()
        struct.pack_into("<2f", header, at + 19, 10.0 * row, 5.0 + row * row)
        struct.pack_into("<f8xf", header, at + 59, 204.8, 1 / per_uv)
    stored = np.round(eeg * per_uv).astype(f"<i{width}").reshape(n_channels, -1, run)
    table = b"".join(
        struct.pack("<HBBl11x", code, 0, 0, first + frame * (sample + 1)) for sample, code in EVENTS
    )
    listing = struct.pack("<Bll", 2, len(table), 0) + table
    path.write_bytes(header + stored.transpose(1, 0, 2).tobytes() + listing)
    return path


def _curry_list(title, lines):
    rows = "".join(f"{line}\n" for line in lines)
    start = f"\n{title} START\n{title} END\n{title} START_LIST\t# Do not edit!\n"
    return f"{start}{rows}{title} END_LIST\n"


def curry(path, eeg, order="SAMP", text=False, unit="uV", codes=()):
    """`path` is a.dap or a.cdt.dpa. With `codes`, the samples are that many epochs."""
    n_trials = max(1, len(codes))
    stated = {
        "DataFormat": "ASCII" if text else "FLOAT",
        "DataByteOrder": "ASCII" if text else "INTEL",
        "DataSampOrder": order,
        "AmplifierInfo": "",
        "NumSamples": eeg.shape[1] // n_trials,
        "NumTrials": n_trials,
        "NumChannels": 3,
        **{
            f"Start{part}": 1 for part in ("Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec")
        },
        "SampleTimeUsec": 10**6 // RATE_HZ,
        "SampleFreqHz": RATE_HZ,
        "TriggerOffsetUsec": -1000000 if codes else 0,
    }
    header = "\ufeffDATA_PARAMETERS START\n" + "".join(f"   {k} = {v}\n" for k, v in stated.items())
    header += f"DATA_PARAMETERS END\n\nDEVICE_PARAMETERS START\n   DataUnit = {unit}\n"
    header += "   NumChanThisGroup = 3\nDEVICE_PARAMETERS END\n"
    header += _curry_list("IMPEDANCE_VALUES", ["-1 -1 -1"])
    if codes:
        header += _curry_list("EPOCH_LABELS", codes)
        header += _curry_list("EPOCH_INFORMATION", [f"1 1 {code} 1 0 0 0" for code in codes])
    labels = _curry_list("LABELS", NAMES)
    labels += _curry_list("SENSORS", ["60 0 70", "0 0 95", "-60 0 70"])
    is_old = path.suffix == ".dap"
    path.write_text(header + ("" if is_old else labels), encoding="utf-8")
    if is_old:
        path.with_suffix(".rs3").write_text("NUMBERS START\nNUMBERS END\n" + labels)
    samples = path.with_suffix(".dat" if is_old else "")
    if text:
        np.savetxt(samples, eeg.T, "%.4f", "\t")
    else:
        samples.write_bytes((eeg if order == "CHAN" else eeg.T).astype("<f4").tobytes())
    marks = [one for at, code in EVENTS for one in ((at, code), (at + 5, 50000))]
    numbers = _curry_list("NUMBER_LIST", [f"{at} 0 {c} -1 {at} {at} 0 0 0 0 0" for at, c in marks])
    remarks = _curry_list("REMARK_LIST", [""] * len(marks))
    path.with_suffix(".cef").write_text("POINT_KEYWORDS START\n" + numbers + remarks)
    return path


def egi(path, eeg, version=4):
    """Each event lasts three samples."""
    bits, full_range = (14, 100) if version == 2 else (0, 0)
    states = np.zeros((2, eeg.shape[1]))
    for row, (sample, _) in enumerate(EVENTS):
        states[row, sample : sample + 3] = 1
    header = struct.pack(
        ">i6hi5hih", version, 2020, 1, 2, 3, 4, 5, 0, RATE_HZ, 3, 1, bits, full_range, 1000, 2
    )
    stored = np.round(eeg * 2**bits / full_range) if bits else eeg
    frames = np.vstack([stored, states]).T.astype(">i2" if bits else ">f4")
    path.write_bytes(header + b"DIN1DIN2" + frames.tobytes())
    return path


def mff(path, eeg, pause_s=0):
    """Written by EGI's own library, for a net of 32 and its reference. It pauses after 2 s."""
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    start = datetime(2020, 1, 2, 3, 4, 5, 123456, UTC)
    writer, samples = Writer(str(path)), BinWriter(sampling_rate=RATE_HZ)
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    net = np.resize(eeg, (33, eeg.shape[1])).astype("f4")
    samples.add_block(net[:, :500])
    samples.add_block(net[:, 500:], offset_us=pause_s * 10**6 if pause_s else None)
    writer.addbin(samples)
    events = [
        {
            "beginTime": start + timedelta(seconds=at / RATE_HZ + pause_s * (at >= 500)),
            "duration": 1000,
            "code": f"DIN{code}",
        }
        for at, code in EVENTS
    ]
    writer.addxml("eventTrack", "Events_DIN.xml", name="DIN", trackType="EVNT", events=events)
    writer.write()
    return path


def nihon(path, eeg, lengths=(1000,)):
    mark = b"EEG-1100C V01.00"
    data = bytearray(0x17FE)
    data[:16] = data[0x81:0x91] = mark
    struct.pack_into("<BI", data, 0x91, 1, 0x400)
    data[0x400 + 17], start = len(lengths), 0
    for number, length in enumerate(lengths):
        struct.pack_into("<I", data, 0x400 + 18 + 20 * number, len(data))
        block = bytearray(39 + 30)
        block[0], block[38], block[39::10] = 1, 3, bytes([4, 17, 5])
        struct.pack_into("<HI", block, 26, RATE_HZ, length * 10 // RATE_HZ)
        codes = np.round(eeg[:, start : start + length] * 32768 / 3200) + 32768
        data += block + np.vstack([codes, np.zeros(length)]).T.astype("<u2").tobytes()
        start += length
    path.write_bytes(data)
    log = bytearray(0x400 + 20)
    log[:16] = log[0x401:0x411] = mark
    struct.pack_into("<BI", log, 0x91, 1, 0x400)
    log[0x400 + 18] = len(EVENTS)
    for at, code in EVENTS:
        log += str(code).encode().ljust(20, b"\0") + f"{at // RATE_HZ:06}".encode().ljust(25, b"0")
    path.with_suffix(".LOG").write_bytes(log)
    path.with_suffix(".21E").write_text("[ELECTRODE]\n0004=C3\n0005=C4\n0017=CZ\n")
    path.with_suffix(".PNT").write_bytes(mark + bytes(48) + b"20200102030405")
    return path


def nicolet(path, eeg):
    path.write_text(
        f"start_ts=2020-01-02 03:04:05.000\nnum_samples={eeg.shape[1]}\nsample_freq={RATE_HZ}\n"
        f"conversion_factor=0.01\nnum_channels=3\nelec_names=[{','.join(NAMES)}]\npat_id=1\n"
    )
    path.with_suffix(".data").write_bytes(np.round(eeg.T * 100).astype("<i2").tobytes())
    return path


def persyst(path, eeg, named=None, more=""):
    """Without a birth date, and with its channels listed out of order."""
    named = named or f"C:\\Archive\\{path.stem}.dat"
    path.write_text(
        f"[FileInfo]\nFile={named}\nFileType=Interleaved\nSamplingRate={RATE_HZ}\nHeaderLength=0\n"
        "Calibration=0.01\nWaveformCount=3\nDataType=0\n[Patient]\nFirst=Zoë\n"
        f"[ChannelMap]\nCz-Ref=2\nC3-Ref=1\nC4-Ref=3\n{more}[Comments]\n"
        + "".join(f"{at / RATE_HZ},0,0,100,{code}\n" for at, code in EVENTS),
        encoding="cp1252",
    )
    path.with_suffix(".dat").write_bytes(np.round(eeg.T * 100).astype("<i2").tobytes())
    return path


def eximia(path, eeg):
    stored = np.zeros((64, eeg.shape[1]))
    stored[4:] = np.resize(eeg, (60, eeg.shape[1])) * 65535 / 5000
    stored[:3] = np.random.default_rng(0).integers(-20, 20, (3, eeg.shape[1]))
    for sample, code in EVENTS:
        stored[code, sample : sample + 4] = 3000
    path.write_bytes(np.round(stored.T).astype("<i2").tobytes())
    return path


def nedf(path, eeg):
    montage = "".join(f"<Channel{n}>{name}</Channel{n}>" for n, name in enumerate(NAMES, 1))
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion>"
        "<NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer><EEGSettings>"
        f"<TotalNumberOfChannels>3</TotalNumberOfChannels><EEGSamplingRate>{RATE_HZ}"
        f"</EEGSamplingRate><EEGMontage>{montage}</EEGMontage><NumberOfRecordsOfEEG>"
        f"{eeg.shape[1]}</NumberOfRecordsOfEEG></EEGSettings></nedf>"
    )
    data, codes = bytearray(header.encode().ljust(10240, b"\0")), dict(EVENTS)
    for at, frame in enumerate(np.round(eeg.T * 1e-6 * 6 * 8388607 / 2.4).astype(int).tolist()):
        data += bytes(6 * (at % 5 == 0))
        data += b"".join(value.to_bytes(3, "big", signed=True) for value in frame)
        data += struct.pack(">i", codes.get(at, 0))
    path.write_bytes(data)
    return path


def blackrock(path, eeg, pause=0):
    period = 30000 // RATE_HZ
    data = struct.pack(
        "<8sBBI272xII8HI",
        b"NEURALCD",
        2,
        3,
        314 + 66 * 3,
        period,
        30000,
        2020,
        1,
        0,
        2,
        3,
        4,
        5,
        0,
        3,
    )
    for number, name in enumerate(NAMES, 1):
        limits = (-30000, 30000, -300, 300)
        data += struct.pack("<2sH16s2x4h16s20x", b"CC", number, name.encode(), *limits, b"uV")
    for start, part in (7, eeg[:, :500]), (507 + pause, eeg[:, 500:]):
        data += struct.pack("<BII", 1, start * period, part.shape[1])
        data += np.round(part.T * 100).astype("<i2").tobytes()
    path.write_bytes(data)
    return path


def neuralynx(path, eeg):
    path.mkdir()
    for number, (name, row) in enumerate(zip(NAMES, eeg, strict=True)):
        header = (
            "######## Neuralynx Data File Header\r\n-FileType NCS\r\n-FileVersion 3.4\r\n"
            "-TimeCreated 2020/01/02 03:04:05\r\n-TimeClosed 2020/01/02 03:04:09\r\n"
            '-RecordSize 1044\r\n-ApplicationName Pegasus "2.1.1 "\r\n'
            f"-AcquisitionSystem AcqSystem1 ATLAS\r\n-SamplingFrequency {RATE_HZ}\r\n"
            f"-ADMaxValue 32767\r\n-ADBitVolts 0.00000001\r\n-AcqEntName {name}\r\n"
            f"-NumADChannels 1\r\n-ADChannel {number}\r\n-InputRange 328\r\n"
            "-InputInverted False\r\n"
            "-DSPLowCutFilterEnabled False\r\n-DSPHighCutFilterEnabled False\r\n"
        )
        data = header.encode().ljust(2**14, b"\0")
        for start in range(0, len(row), 512):
            part = np.round(row[start : start + 512] * 100).astype("<i2")
            data += struct.pack(
                "<QIII", 10**6 + start * 10**6 // RATE_HZ, number, RATE_HZ, len(part)
            )
            data += part.tobytes().ljust(1024, b"\0")
        (path / f"CSC{number + 1}.ncs").write_bytes(data)
    return path


def ctf(path, eeg):
    """Two trials of a continuous recording, with a trigger channel."""
    names, header = [*NAMES, "UPPT001"], bytearray(1844 + 2)
    header[:7] = b"MEG41RS"
    header[778:786], header[1033:1044] = b"03:04:05", b"02-Jan-2020"
    struct.pack_into(">ih2xddh", header, 1288, 500, 4, RATE_HZ, 4, 2)
    header += b"".join(f"{name}-4408".encode().ljust(32, b"\0") for name in names)
    for kind, gain in [(9, 1e8)] * 3 + [(11, 1)]:
        header += struct.pack(">h6xddd", kind, 1, gain, 1).ljust(1328, b"\0")
    stored = np.vstack([np.round(eeg * 100), _codes(eeg)]).reshape(4, 2, 500).swapaxes(0, 1)
    path.mkdir()
    (path / "Run 1.res4").write_bytes(header + bytes(2))
    (path / "Run 1.meg4").write_bytes(b"MEG41CP\0" + stored.astype(">i4").tobytes())
    return path


def kit(path, eeg):
    """One gradiometer, the EEG, and two trigger lines that rest high."""
    system = struct.pack("<3i256xi", 2, 4, 34, 6).ljust(528, b"\0") + bytes(188)
    system += struct.pack("<d3i", 10, 0, 16, 16)
    channels = [struct.pack("<i5d", 2, 0, 0, 0.1, 0, 0)]
    channels += [struct.pack("<ii4x8s6xd", -2, 0, name.encode(), 4e-8) for name in NAMES]
    channels += [struct.pack("<i", -1)] * 2
    lines = 30000 * np.array([_codes(eeg) != code for code in (1, 2)])
    parts = {
        1: system,
        4: b"".join(one.ljust(64, b"\0") for one in channels),
        5: struct.pack("<2d", 0, 1) * 6,
        7: bytes(4),
        8: struct.pack("<id4xi", 1, RATE_HZ, eeg.shape[1]),
        9: np.vstack([eeg[:1], np.round(eeg * 100), lines]).T.astype("<i2").tobytes(),
    }
    data = bytearray(16 * 32)
    struct.pack_into("<4i", data, 0, 0, 16, 32, 32)
    for number, part in parts.items():
        struct.pack_into("<4i", data, 16 * number, len(data), 64, 1, 1)
        data += part
    path.write_bytes(data)
    return path


def _codes(eeg):
    codes = np.zeros(eeg.shape[1])
    for sample, code in EVENTS:
        codes[sample : sample + 5] = code
    return codes


def epochs(path, eeg, tmin=-1.0, description=None, **saving):
    info = mne.create_info(list(NAMES), RATE_HZ, "eeg")
    info["description"] = description
    trials = eeg.reshape(3, -1, 500).swapaxes(0, 1) * 1e-6
    events = [[500 * n + 250, 0, 1 + n % 2] for n in range(len(trials))]
    mne.EpochsArray(trials, info, np.array(events), tmin, verbose="error").save(
        path, verbose="error", **saving
    )
    return path
