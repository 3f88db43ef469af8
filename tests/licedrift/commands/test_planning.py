"""New sites, siting maps and the network."""

import html
import json

import geopandas
import networkx
import numpy as np
import pandas as pd
import pytest
from synthetic import PASSIVE, QUICK, THREE_FARMS, Runner, Sea, density, near, reports, stirred

import licedrift
from connectivity.network import clusters, copepodid_hours, removals
from licedrift import InputError
from licedrift.reporting.basemap import Basemap
from licedrift.reporting.language import number

SEA, HOURS, NEW = stirred(hours=range(0, 169, 3)), 168, (8600, 8300)
TABLE = reports(SEA, [*THREE_FARMS, NEW])
TABLE.loc[TABLE["site"] == "D", ["adult_females", "fish", "temperature"]] = [0.4, 60_000, np.nan]
CANDIDATE = {"at": SEA.lonlat(*NEW), "fish": 60_000, "females_per_fish": 0.4}
pytestmark = pytest.mark.xdist_group("planning")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Without the fourth farm, and with it."""
    run = Runner(tmp_path_factory.mktemp("planning"))
    ocean = run.write(SEA.roms())[0]
    return [
        run(ocean, table, HOURS, **QUICK | {"particles_per_hour": 30})
        for table in (TABLE.query("site != 'D'"), TABLE)
    ]


def area_above(run, threshold=1.5):
    daily = density(run)
    return float(daily.cell_area.where(daily.copepodid_density.sum("time") > threshold).sum()) / 1e6


def test_a_candidate_matches_a_full_run_that_includes_it(runs, tmp_path):
    results = licedrift.site(runs[0], **CANDIDATE, replicates=12, threshold=0.2, out=tmp_path)
    hours = copepodid_hours(runs[1].connectivity())
    farms = results.tables["farms"]
    found = results.summary
    # The full run is one more replicate, and has its own error.
    assert (np.abs(farms["sent"] - hours[3, :3]) <= 4 * np.sqrt(13) * farms["sent_se"]).all()
    assert (np.abs(farms["received"] - hours[:3, 3]) <= 4 * farms["received_se"]).all()
    near(
        [found["sent"], found["received"], found["self"]],
        [hours[3, :3].sum(), hours[:3, 3].sum(), hours[3, 3]],
        rtol=0.06,
    )
    near(found["released"], runs[1].connectivity().released[3], rtol=1e-9)
    near(found["added_area_km2"], area_above(runs[1], 0.2) - area_above(runs[0], 0.2), atol=2.6)
    assert found["added_area_km2"] > 5
    between = hours - np.diag(np.diag(hours))
    assert found["rank_sent"] == 1 + (between.sum(axis=1) > between[3].sum()).sum()
    near(farms["seaway_km"][0], np.hypot(2.6, 2.3), rtol=1e-3)
    assert (found["within_10_km"], found["isolation"]) == (3, "intermediate")
    assert "A farm at lon" in (tmp_path / "report.html").read_text("utf-8")


def test_closing_and_moving(runs, tmp_path):
    closed = licedrift.site(runs[1], close=["D"], threshold=0.2, out=tmp_path / "closed")
    near(
        closed.summary["added_area_km2"],
        area_above(runs[0], 0.2) - area_above(runs[1], 0.2),
        rtol=1e-6,
    )
    near(closed.tables["farms"]["spared"], copepodid_hours(runs[1].connectivity())[3, :3])
    stayed = licedrift.site(runs[1], move="D", at=CANDIDATE["at"], threshold=0.2)
    assert list(stayed.tables["farms"]["site"]) == ["A", "B", "C"]
    near(stayed.summary["sent"], closed.summary["spared"], rtol=0.06)
    assert abs(stayed.summary["added_area_km2"]) < 2.6
    assert "would not measurably change" in stayed.summary["result"]
    assert stayed.summary["change_percent_se"] < 0.1 * abs(closed.summary["change_percent"])


def test_several_candidates_and_areas(runs, tmp_path, command):
    places = SEA.farms(NEW, (19_000, 3000))[["lon", "lat"]].assign(site=["near", "far"])
    places.to_csv(tmp_path / "c.csv", index=False)
    route = (
        geopandas.points_from_xy(places["lon"][:1], places["lat"][:1], crs=4326)
        .to_crs(32631)
        .buffer(1000)
    )
    geopandas.GeoDataFrame({"name": ["route"]}, geometry=route).to_file(tmp_path / "a.gpkg")
    flags = ["--candidates", tmp_path / "c.csv", "--areas", tmp_path / "a.gpkg"]
    assert command("site", runs[0].folder, *flags, "--out", tmp_path / "out")[0] == 0
    own, areas = (
        pd.read_csv(tmp_path / "out" / f"{name}.csv", index_col=0)
        for name in ("candidates", "areas")
    )
    near(areas["sent"]["near"], own["self"]["near"], rtol=0.05)
    licedrift.site(runs[0], close="A", out=tmp_path / "out", overwrite=True)
    assert [file.name for file in (tmp_path / "out").glob("*.csv")] == ["farms.csv"]
    with pytest.raises(InputError, match="is given as candidates; choose another place"):
        inside = (tmp_path / "c.csv").rename(tmp_path / "out" / "candidates.csv")
        licedrift.site(runs[0], candidates=inside, replicates=3, out=inside.parent, overwrite=True)
    for position, message in (
        ((5, 60), "outside the ocean grid"),
        (SEA.lonlat(-9000, 0), "outside the ocean grid"),
    ):
        with pytest.raises(InputError, match=message):
            licedrift.site(runs[0], at=position)
    with pytest.raises(InputError, match="this is a run's folder"):
        licedrift.site(runs[0], **CANDIDATE, out=runs[0], overwrite=True)


def test_candidates_have_their_own_size_and_the_runs_rules(run):
    twins = TABLE.assign(adult_females=0.2, fish=100_000, temperature=np.nan)
    mated = run(SEA.roms().pipe(run.write)[0], twins, 24, mate_limitation=True, **QUICK)
    places = SEA.farms(*[THREE_FARMS[0]] * 3)[["lon", "lat"]].assign(
        site=["fish", "tonnes", "neither"], fish=[1e5, None, None], capacity_t=[1, 900, None]
    )
    found = licedrift.site(mated, candidates=places, fish=3e5).tables["candidates"]
    released = found.set_index("candidate")["released"][places["site"]]
    near(released / mated.connectivity().released.item(0), [1, 2, 3], rtol=1e-9)


def test_overlapping_areas_count_once_on_the_siting_map(runs):
    lon, lat = CANDIDATE["at"]
    circle = geopandas.points_from_xy([lon], [lat], crs=4326).to_crs(32631).buffer(2000)[0]
    once, twice = (
        licedrift.siting(
            runs[0], every=20, areas=geopandas.GeoDataFrame(geometry=[circle] * n, crs=32631)
        ).tables["places"]["sent_to_areas"]
        for n in (1, 2)
    )
    assert once.max() > 0
    near(once, twice)


def test_the_siting_map_agrees_with_a_single_site(runs, tmp_path):
    places = licedrift.siting(runs[0], every=5, particles_per_hour=10, out=tmp_path).tables[
        "places"
    ]
    assert len(places) == 24
    assert places["total"][: places["rank"].count()].is_monotonic_increasing
    worst = places.loc[places["sent"].idxmax()]
    alone = licedrift.site(runs[0], at=worst[["lon", "lat"]]).summary
    near(worst[["sent", "received"]], [alone["sent"], alone["received"]], rtol=0.1)


def test_clusters_and_the_bridge_between_them():
    links = np.kron(np.eye(2), np.full((4, 4), 0.1)) * (1 - np.eye(8))
    links[3, 4] = links[3, 5] = links[4, 3] = 0.05
    assert list(clusters(links, 1)) == [1, 1, 1, 1, 2, 2, 2, 2]
    steps = links * 0.5 / np.abs(np.linalg.eigvals(links)).max()

    def spread(gone):
        left = np.delete(np.delete(steps, gone, 0), gone, 1)
        return sum(np.linalg.matrix_power(left, length).sum() for length in range(1, 60))

    taken = removals(links, 3)
    assert taken["site"][0] == min(range(8), key=lambda farm: spread([farm])) == 3
    near(taken["spread_left"], [spread(taken["site"][: n + 1]) / spread([]) for n in range(3)])


def test_the_network_is_exported(runs, tmp_path):
    results = licedrift.network(runs[1], language="nb", out=tmp_path)
    assert "Nettverket av lokaliteter" in (tmp_path / "report.html").read_text("utf-8")
    graph, matrix = networkx.read_graphml(tmp_path / "network.graphml"), runs[1].connectivity()
    near(graph["A"]["D"]["weight"], matrix.probability.sel(source="A", target="D"))
    near(graph["A"]["D"]["seaway_km"], np.hypot(2.6, 2.3), rtol=1e-3)
    near(
        results.tables["farms"]["out_strength"].sum(), results.tables["farms"]["in_strength"].sum()
    )
    assert len(geopandas.read_file(tmp_path / "links.geojson")) == len(graph.edges) > 3


def test_changes_in_per_cent_are_those_of_a_full_run(runs, tmp_path, command):
    without, with_it = (copepodid_hours(one.connectivity()) for one in runs)
    before = without.sum(axis=0)
    after = with_it.sum(axis=0)[:3]
    tested = licedrift.site(runs[0], **CANDIDATE, replicates=3)
    farms = tested.tables["farms"]
    near(farms["change_percent"], 100 * (after / before - 1), rtol=0.1, atol=0.5)
    external = pd.Series(before - np.diag(without)).replace(0, np.nan)
    near(farms["external_change_percent"], 100 * farms["sent"] / external)
    near(tested.summary["change_percent"], 100 * (after.sum() / before.sum() - 1), rtol=0.06)
    assert f"the most new lice is {farms['site'][farms['sent'].idxmax()]} (+" in str(tested)

    code, printed, _ = command("site", "--run", runs[1].folder, "--close", "D", "--out", tmp_path)
    near(pd.read_csv(tmp_path / "farms.csv")["change_percent"], 100 * (before / after - 1))
    sentence = json.loads((tmp_path / "summary.json").read_text("utf-8"))["result"]
    size = number(100 * (1 - before.sum() / after.sum()), 2)
    assert f"Closing D would lower the other farms' total exposure to lice by {size}" in sentence
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    assert (code, sentence in printed, sentence in page) == (0, True, True)


def test_areas_change_and_nothing_before_is_no_infinity(run, tmp_path):
    sea = Sea(columns=12, rows=7, hours=(0, 24)).closed()
    sea.mask[:, 6] = False  # two ponds; the farm in the eastern one releases nothing
    farms = sea.farms((1600, 2400), (3200, 2400), (7200, 2400))
    farms["nauplii_per_day"] = [3e6, 1e6, 0]
    spots = geopandas.points_from_xy(*sea.lonlat(np.array([2400, 7200]), 2400), crs=4326)
    ponds = geopandas.GeoDataFrame(
        {"name": ["west", "<b>$east$"]}, geometry=spots.to_crs(32631).buffer(1500)
    )
    mixed = PASSIVE | {"horizontal_diffusivity": 10, "particles_per_hour": 50}
    ran = run(sea.roms(), farms, 24, areas=ponds, **mixed)
    exact = pd.read_csv(ran.folder / "connectivity_to_areas.csv").set_index(["source", "target"])
    hours = exact["exposure"].xs("west", level="target")[["A", "B"]] * [3e6, 1e6]
    west = licedrift.site(ran, close="A").tables["areas"].iloc[0]
    near(
        [west["before"], west["change_percent"]],
        [hours.sum(), -100 * hours["A"] / hours.sum()],
        rtol=0.05,
    )

    places = pd.DataFrame({"name": ["Nes"], "lon": [farms["lon"][0]], "lat": [farms["lat"][0]]})
    east = {"at": sea.lonlat(7200, 1600), "language": "nb", "places": places}
    found = licedrift.site(ran, **east, out=tmp_path / "out")
    near(found.tables["farms"]["change_percent"], [0, 0, np.nan])
    near(found.tables["areas"]["change_percent"], [0, np.nan])
    assert "er C (ingen lus før)" in found.summary["result"]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert ("&lt;b&gt;$east$" in page, "1 lokalitet innenfor 10 km" in page) == (True, True)


def test_a_benefit_is_blue_and_maps_share_their_scale(runs, tmp_path, monkeypatch):
    filled = []
    fill = Basemap.fill

    def noting(base, axes, field, **options):
        filled.append((field, fill(base, axes, field, **options)))
        return filled[-1][1]

    monkeypatch.setattr(Basemap, "fill", noting)
    licedrift.site(runs[1], close="D", out=tmp_path / "closed", threads=1)  # all in this process
    (change, colours), (_, before), (_, after) = filled
    red, _, blue, _ = colours.to_rgba(change[change < 0]).T
    assert (len(red) > 20, (blue > red).all()) == (True, True)
    assert (before.norm.vmin, before.norm.vmax) == (after.norm.vmin, after.norm.vmax)

    filled.clear()
    two = SEA.farms(NEW, NEW)[["lon", "lat"]].assign(site=["large", "small"], fish=[1e6, 1e3])
    found = licedrift.site(runs[0], candidates=two, replicates=3, out=tmp_path / "two", threads=1)
    (_, first), (_, second) = filled
    near(first.norm.boundaries, second.norm.boundaries)
    assert "site small, which of the 2 candidates adds the least" in found.summary["result"]
