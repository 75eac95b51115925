"""Every setting acts, or says that it does not."""

import pytest

import simlab
from simlab.support.files import bundled
from tests.empirical.files import goyal_welch, saved
from tests.running import shard_files


def test_a_negative_variance_is_refused():
    def generator(rng, n, variance):
        return {"y": rng.standard_normal(n), "mean": 0, "variance": variance}

    with pytest.raises(simlab.SimlabError, match="variance cannot be negative, as -1 is"):
        simlab.run(None, "dgp.variance=-1", dgp=generator, loss="conditional", replications=2)


@pytest.mark.parametrize("is_empirical", [False, True])
def test_the_same_file_under_another_name_reuses_its_results(tmp_path, is_empirical):
    text, words = "dgp: 1-B1\nreplications: 4", ["methods=recursive"]
    if is_empirical:
        text = (bundled("experiments") / "yin_b1.yaml").read_text(encoding="utf-8")
        data = saved(goyal_welch("1920", "1970", "Y"), tmp_path / "annual.csv")
        words = ["methods=equal", "predictors=[dp]", f"data={data}"]
    shards = []
    for name in ("first", "second"):
        (tmp_path / f"{name}.yaml").write_text(text, encoding="utf-8")
        cube = simlab.run(tmp_path / f"{name}.yaml", *words, out=tmp_path / "out")
        assert cube.attrs["experiment"] == name
        shards.append(shard_files(tmp_path / "out"))
    assert shards[0] and shards[0] == shards[1]
