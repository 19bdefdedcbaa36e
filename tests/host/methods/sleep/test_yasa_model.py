"""`--scorer yasa` and `combined`, on synthetic sleep. Their accuracy is tested on real EEG."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from wavetally import open_recording, score_sleep
from wavetally.methods.sleep.measures import EpochSums
from wavetally.methods.sleep.yasa_model import classifier
from wavetally.methods.sleep.yasa_model.translation import FEATURES, Translation
from wavetally.sources.readers import read_signal
from wavetally_hil.bench.yasa_fit import yasa_staging
from wavetally_hil.synthetic_sleep import synthetic_night

NAP = ("W",) * 12 + ("N1",) * 4 + ("N2",) * 20 + ("N3",) * 16 + ("W",) * 8


@pytest.fixture(scope="module")
def nap():
    return synthetic_night(NAP)


def test_given_yasas_own_features_the_model_answers_as_yasa_does(nap):
    with warnings.catch_warnings(action="ignore"):
        staging = yasa_staging(nap)
        theirs = staging.predict().proba.to_numpy()

    class Exact:
        def features(self, _):
            return staging.get_features()[[f"eeg_{name}" for name in FEATURES]].to_numpy(float)

    ours = classifier.YasaModel(EpochSums(open_recording(nap)), Exact()).probabilities(np.arange(len(NAP)))
    assert ours == pytest.approx(theirs, abs=0.02)


def test_a_lacking_input_is_made_up_for_by_those_that_go_with_it():
    cause = np.random.default_rng(0).normal(size=(500, 1))
    translation = Translation.fit(np.hstack([cause, 2 * cause]), np.exp(cause) * np.ones(len(FEATURES)))
    found = translation.features(np.array([[1, 2], [np.nan, 2], [np.nan, np.nan]]))[:, FEATURES.index("std")]
    assert found == pytest.approx([np.e, np.e, np.nan], rel=0.01, nan_ok=True)


@pytest.mark.parametrize("method", ["yasa", "combined"])
def test_the_command_scores_with_a_reason_and_says_by_what(cli, nap, tmp_path, method):
    np.savetxt(tmp_path / "nap.txt", nap.microvolts()[0], fmt="%.2f")
    status, _, notes = cli("sleep", tmp_path / "nap.txt", "--rate", 100, "-o", tmp_path, "--scorer", method)
    table = pd.read_csv(tmp_path / "hypnogram.csv")
    assert (status, "prefer --scorer combined" in notes) == (0, method == "yasa")
    assert np.mean(table.stage == np.array(NAP)) > 0.75
    assert table.reason.notna().all()
    assert (table.check == (table.confidence < 0.7))[table.confidence != 0.7].all()
    assert json.loads((tmp_path / "sleep.json").read_text())["scorer"]["method"] == method
    assert "Vallat and Walker" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("method", ["yasa", "combined"])
def test_a_dead_stretch_is_unscored_and_a_dead_channel_is_not_heard(nap, method):
    live = nap.microvolts()[0]
    live[20 * 3000 : 24 * 3000] = 0
    alone, paired = (
        score_sleep(read_signal(np.array(rows), rate_hz=100, unit="uV", labels=labels), scorer=method)
        for rows, labels in (([live], ["C3"]), ([live, 0 * live], ["C3", "C4"]))
    )
    assert alone.stages == paired.stages
    assert alone.stages[20:24] == ("?",) * 4


def test_a_log_of_format_1_is_scored_from_what_it_has():
    released = Path(__file__).parents[3] / "released/format_1/card_log.wtr"
    by_model, by_rules = (score_sleep(released, scorer=method) for method in ("yasa", "rules"))
    assert np.array_equal(np.isnan(by_model.confidence), np.isnan(by_rules.confidence))
    assert np.nanmin(by_model.confidence) > 0.3  # even odds are 0.2


def test_without_yasa_the_message_names_the_extra(nap, monkeypatch):
    monkeypatch.setattr(classifier, "find_spec", lambda _: None)
    classifier._load_classifier.cache_clear()
    with pytest.raises(Exception, match=r"install wavetally\[yasa\]"):
        score_sleep(nap, scorer="combined")
