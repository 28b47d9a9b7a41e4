"""Cutting and cleaning from the command."""

import geopandas
import pandas as pd
import pytest

from geodepth.cli import main
from tests.shapes import SAMPLES
from tests.trajectories.deployments import (
    DAY,
    HOUR,
    forager,
    migrant,
    vessel,
    with_wild_fixes,
)

pytestmark = pytest.mark.filterwarnings("ignore::geodepth.GeoDepthWarning")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def on(tables, command):
        named = [table.assign(id=f"${n}$") for n, table in enumerate(tables)]
        pd.concat(named).to_csv("raw.csv", index=False)
        assert main([*command.split(), "raw.csv"]) == 0
        return capsys.readouterr().out

    return on


def test_from_a_raw_file_to_routes_and_corridors(run):
    herd = [migrant(seed, 1e5).fixes(DAY, 500) for seed in range(6)]
    printed = run(
        herd, "routes --split migrations --by season -o out.gpkg --plot out.png"
    )
    assert "12 journeys of 6 tracks, by migrations" in printed
    corridors = geopandas.read_file("out.gpkg", layer="corridors")
    assert set(corridors.season) == {"spring", "autumn"}
    assert "Like none   0" in run(
        herd, "classify --split migrations --reference out.gpkg --label season"
    )


@pytest.mark.parametrize("home", ["", "--home -3.5,-58", "--home -3.5 -58"])
def test_inspect_draws_the_cuts(run, home, tmp_path):
    birds = [forager(seed, 1e5, HOUR).fixes(600, 0, (-3.5, -58)) for seed in range(2)]
    printed = run(birds, f"inspect --split trips {home} --plot cuts.svg")
    assert "12 journeys of 2 tracks" in printed
    assert "Distance from the first fix" in (tmp_path / "cuts.svg").read_text()


@pytest.mark.parametrize(
    ("fixes", "hint"),
    [
        (forager(0, 1e5, HOUR).fixes(600, 0), "Try --split trips"),
        (migrant(0, 1e5).fixes(DAY, 500), "Try --split migrations"),
        (migrant(0, 1e5, years=3).fixes(DAY, 500), "for years"),
        (with_wild_fixes(vessel(0, 6, HOUR).fixes(600, 0), 1e5, 0)[0], "--despike"),
    ],
)
def test_raw_deployments_get_a_hint(run, fixes, hint):
    assert hint in run([fixes], "inspect")
    assert "These tracks" not in run([fixes], "inspect --split month --despike")


@pytest.mark.parametrize("name", ["flights.csv", "hurricanes.csv", "buffalo.csv"])
def test_the_samples_get_none(name, capsys):
    assert main(["inspect", str(SAMPLES / name)]) == 0
    assert "These tracks" not in capsys.readouterr().out


def test_fixes_are_written_mended_and_read_again(run, tmp_path):
    birds = [forager(seed, 1e5, HOUR).fixes(600, 0) for seed in range(2)]
    for flags in ("-o fixes.gpkg", "--fixes -o a.gpkg"):
        run(birds, f"inspect --split trips {flags}")
        fixes = geopandas.read_file(flags.split()[-1])
        assert (len(fixes), fixes.part.max()) == (sum(map(len, birds)), 6)
    fixes.assign(part=fixes.part.where(fixes.part < 3)).to_file("mended.gpkg")
    assert main(["rank", "mended.gpkg", "-o", "ranked.fgb"]) == 0
    assert geopandas.read_file("ranked.fgb").part.tolist() == [1, 2, 1, 2]
    run(birds, "inspect --split trips --no-fixes -o my_fixes.gpkg")
    assert len(geopandas.read_file("my_fixes.gpkg")) == 12
    assert main(["inspect", "fixes.gpkg", "-o", "fixes.gpkg", "--overwrite"]) == 1


def test_dates_from_a_file_which_is_never_replaced(run, tmp_path):
    (tmp_path / "dates.csv").write_text("start;end\n2023-03-01;2023-03-31\n")
    herd = [migrant(seed, 1e5).fixes(DAY, 500) for seed in range(3)]
    assert "3 journeys of 3 tracks, by table" in run(herd, "rank --split dates.csv")
    words = "rank raw.csv --split dates.csv -o dates.csv --overwrite"
    assert main(words.split()) == 1
