"""Other people's readers of EDF and BDF. Each returns microvolts, one row a channel."""

import edfio
import mne
import numpy as np
import pyedflib


def with_mne(path):
    return mne.io.read_raw(path, verbose="error").get_data() * 1e6


def with_edfio(path):
    file = edfio.read_bdf(path) if path.suffix == ".bdf" else edfio.read_edf(path)
    return np.array([signal.data for signal in file.signals])


def with_pyedflib(path):
    with pyedflib.EdfReader(str(path)) as reader:
        return np.array([reader.readSignal(number) for number in range(reader.signals_in_file)])


READERS = (with_mne, with_edfio, with_pyedflib)
