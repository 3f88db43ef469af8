"""The table of commands.

One entry here makes a command, its help, its part of docs/settings.md and its public function.
After a change, run scripts/write_settings.py and scripts/write_stubs.py.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from licedrift.cli import printing
from licedrift_base.settings import Declared

# The user's jobs, under which `licedrift --help` lists the commands.
_PREPARE = "Get started, and prepare the input"
_TRACK = "Track larvae, and use a finished run"
_SHOW = "Show a run to others"
_PLAN = "Plan sites, and measure by sea"
_FORECAST = "Forecast lice on farms"
_CHECK = "Check against fish"


@dataclass(frozen=True, kw_only=True)
class Command:
    """One command, and the function that does its work."""

    name: str
    summary: str
    job: str
    module: str  # holds the function; imported only when it is called
    declared: str  # the module in licedrift.settings and the class that declare its settings
    positional: str | None = None  # a setting given with no flag; else a TOML file may stand there
    usual: str  # the settings that --help shows, beside those that are needed
    example: str  # what follows `licedrift NAME`
    print_result: Callable[[Any], None] = print

    @property
    def settings(self) -> type[Declared]:
        """The class of its settings. Like the function, it is imported only when it is needed."""
        module, name = self.declared.split(".")
        return getattr(import_module(f"licedrift.settings.{module}"), name)

    @property
    def function(self) -> str:
        """The name of its function, in `module` and in `licedrift`."""
        return self.name.replace(" ", "_")

    @property
    def sentence(self) -> str:
        """Its summary, as a sentence."""
        return f"{self.summary[0].upper()}{self.summary[1:]}."


COMMANDS = [
    Command(
        name="demo",
        summary="run a synthetic case in Hardangerfjord",
        job=_PREPARE,
        module="licedrift.commands.demo.case",
        declared="runs.DemoSettings",
        usual="out threads overwrite",
        example="--out licedrift-demo",
        print_result=printing.print_run,
    ),
    Command(
        name="inspect",
        summary="say what ocean files or a table hold, and whether they can drive a run",
        job=_PREPARE,
        module="licedrift.commands.inspect",
        declared="runs.InspectSettings",
        positional="ocean",
        usual="strict columns variables temperature salinity",
        example="'norkyst/*.nc'",
    ),
    Command(
        name="fetch",
        summary="copy a box and a period from an OPeNDAP server into daily files",
        job=_PREPARE,
        module="licedrift.commands.fetch",
        declared="runs.FetchSettings",
        positional="address",
        usual="max_depth diffusivity overwrite",
        example="https://example.org/dodsC/norkyst --box 4.5 59.2 7.2 60.6 --start 2024-05-01 "
        "--end 2024-06-01 --out norkyst",
        print_result=printing.print_files,
    ),
    Command(
        name="cache",
        summary="show or clear the decoded oceans and other work that is kept",
        job=_PREPARE,
        module="licedrift.commands.cache",
        declared="runs.CacheSettings",
        usual="clear",
        example="--clear",
        print_result=printing.print_cache,
    ),
    Command(
        name="run",
        summary="track larvae: density maps and connectivity",
        job=_TRACK,
        module="licedrift.commands.run",
        declared="runs.RunSettings",
        usual="sites columns particles_per_hour seed areas tracks report threads workers overwrite",
        example="--ocean 'norkyst/*.nc' --farms lice.csv --sites sites.csv --start 2024-05-01 "
        "--end 2024-06-01 --out may",
        print_result=printing.print_run,
    ),
    Command(
        name="reweight",
        summary="a run's results for other lice reports, with no tracking",
        job=_TRACK,
        module="licedrift.commands.reweight",
        declared="runs.ReweightSettings",
        positional="run",
        usual="farms sites lice_limit fallow_sites cuts report label overwrite",
        example="may --lice-limit 0.2 --out stricter",
        print_result=printing.print_run,
    ),
    Command(
        name="merge",
        summary="join the shards of a run",
        job=_TRACK,
        module="licedrift.commands.merge",
        declared="runs.MergeSettings",
        positional="shards",
        usual="report overwrite",
        example="parts --out may",
        print_result=printing.print_run,
    ),
    Command(
        name="share",
        summary="each farm's share of the copepodids at a place",
        job=_TRACK,
        module="licedrift.commands.share",
        declared="runs.ShareSettings",
        positional="run",
        usual="at areas start end out overwrite",
        example="may --at 5.76 59.93",
        print_result=printing.print_table,
    ),
    Command(
        name="smolts",
        summary="wild post-smolts that lice kill, by river and by farm",
        job=_TRACK,
        module="licedrift.commands.smolts",
        declared="wild_salmon.SmoltSettings",
        positional="run",
        usual="rivers tracks areas target columns out overwrite",
        example="spring --rivers rivers.csv --target 0.1 --out smolts",
        print_result=printing.print_rivers,
    ),
    Command(
        name="report",
        summary="make a finished run's report and maps anew",
        job=_SHOW,
        module="licedrift.reporting.page",
        declared="runs.ReportSettings",
        positional="run",
        usual="label class_scale elevated_density elevated_share",
        example="may --label 'Draft, May 2024'",
        print_result=printing.print_path,
    ),
    Command(
        name="publish",
        summary="a run's weekly maps as a static web site",
        job=_SHOW,
        module="licedrift.commands.publish",
        declared="publishing.PublishSettings",
        positional="run",
        usual="language places overwrite",
        example="spring --language nb --out site",
        print_result=printing.print_path,
    ),
    Command(
        name="compare",
        summary="two runs as difference maps, and tables by area and farm",
        job=_SHOW,
        module="licedrift.commands.compare",
        declared="comparing.CompareSettings",
        positional="runs",
        usual="language places out overwrite",
        example="may stricter --out difference",
    ),
    Command(
        name="animate",
        summary="a run's daily maps as an animation",
        job=_SHOW,
        module="licedrift.commands.animate",
        declared="comparing.AnimateSettings",
        positional="run",
        usual="language places overwrite",
        example="may --out may.gif",
        print_result=printing.print_path,
    ),
    Command(
        name="serve",
        summary="explore a run on a web map",
        job=_SHOW,
        module="licedrift.service.serving",
        declared="planning.ServeSettings",
        positional="run",
        usual="rivers port host token allowed_hosts",
        example="may --port 8000",
        print_result=printing.print_nothing,
    ),
    Command(
        name="site",
        summary="try a new, a moved or a closed farm",
        job=_PLAN,
        module="licedrift.commands.planning.site",
        declared="planning.SiteSettings",
        positional="run",
        usual="at candidates fish females_per_fish move close areas rivers out overwrite",
        example="may --at 5.76 59.93 --fish 1000000 --out candidate",
    ),
    Command(
        name="siting",
        summary="map what a farm would send and receive, all over an area",
        job=_PLAN,
        module="licedrift.commands.planning.siting",
        declared="planning.SitingSettings",
        positional="run",
        usual="box every fish females_per_fish areas out overwrite",
        example="may --box 5.6 59.8 6.0 60.05 --out nearby",
    ),
    Command(
        name="network",
        summary="the farms' strengths, clusters and keystones",
        job=_PLAN,
        module="licedrift.commands.planning.network",
        declared="planning.NetworkSettings",
        positional="run",
        usual="resolution removals out overwrite",
        example="may --out network",
    ),
    Command(
        name="seaway",
        summary="distances by sea between sites",
        job=_PLAN,
        module="licedrift.commands.seaways.seaway",
        declared="seaways.SeawaySettings",
        positional="sites",
        usual="coast max_km columns out matrix routes neighbours map overwrite",
        example="sites.csv --out distances.csv",
    ),
    Command(
        name="seaway route",
        summary="the shortest route by sea between two positions",
        job=_PLAN,
        module="licedrift.commands.seaways.route_and_field",
        declared="seaways.RouteSettings",
        usual="coast max_km out map overwrite",
        example="--start 5.6 59.75 --end 5.8 59.95 --out route.geojson",
        print_result=printing.print_route,
    ),
    Command(
        name="seaway field",
        summary="the distance by sea from a position to everywhere near it",
        job=_PLAN,
        module="licedrift.commands.seaways.route_and_field",
        declared="seaways.FieldSettings",
        usual="coast max_km resolution out map overwrite",
        example="--at 5.76 59.93 --max-km 30 --out field.tif",
        print_result=printing.print_field,
    ),
    Command(
        name="grid",
        summary="turn a coastline into land and sea cells",
        job=_PLAN,
        module="licedrift.commands.seaways.grid",
        declared="seaways.GridSettings",
        positional="sites",
        usual="coast margin_km crs rule out overwrite",
        example="sites.csv --resolution 100 --out grid.nc",
        print_result=printing.print_grid,
    ),
    Command(
        name="pressure",
        summary="infection pressure by site and week",
        job=_FORECAST,
        module="licedrift.commands.forecast.pressure",
        declared="forecasts.PressureSettings",
        usual="sites seaway run temperature columns out map week overwrite",
        example="--farms lice.csv --sites sites.csv --seaway distances.csv --out pressure.csv",
        print_result=printing.print_table,
    ),
    Command(
        name="forecast fit",
        summary="fit a forecast of lice and treatments",
        job=_FORECAST,
        module="licedrift.commands.forecast.fit",
        declared="forecasts.FitSettings",
        usual="sites seaway run links temperature method start end out overwrite",
        example="--farms lice.csv --sites sites.csv --treatments treatments.csv --seaway "
        "distances.csv --end 2023-12-31 --out model.json",
        print_result=printing.print_model,
    ),
    Command(
        name="forecast evaluate",
        summary="score a model's forecasts on later weeks",
        job=_FORECAST,
        module="licedrift.commands.forecast.evaluate",
        declared="forecasts.EvaluateSettings",
        positional="model",
        usual="sites seaway run links method start end weeks out overwrite",
        example="model.json --farms lice.csv --sites sites.csv --treatments treatments.csv "
        "--seaway distances.csv --out scores",
        print_result=printing.print_scores,
    ),
    Command(
        name="forecast simulate",
        summary="simulate lice and treatments at all sites",
        job=_FORECAST,
        module="licedrift.commands.forecast.simulate",
        declared="forecasts.SimulateSettings",
        positional="model",
        usual="sites seaway run links method plan weeks simulations out overwrite",
        example="model.json --farms lice.csv --sites sites.csv --treatments treatments.csv "
        "--seaway distances.csv --weeks 20 --out forecast",
    ),
    Command(
        name="farm isolated",
        summary="eight weeks of Caligus on an isolated farm (Chile)",
        job=_FORECAST,
        module="licedrift.commands.validation.farm_isolated",
        declared="checking.IsolatedSettings",
        usual="threshold series counts out overwrite",
        example="--start-abundance 1.0 --out weeks.csv",
        print_result=printing.print_weeks,
    ),
    Command(
        name="farm adults",
        summary="adult females from counts of younger lice (Faroe Islands)",
        job=_FORECAST,
        module="licedrift.commands.validation.farm_adults",
        declared="checking.AdultSettings",
        usual="sites treatments temperature only_sites stage out overwrite",
        example="--farms lice.csv --sites sites.csv --only-sites 12019 --out adults",
    ),
    Command(
        name="validate",
        summary="score a run on sentinel cages or samples of wild fish",
        job=_CHECK,
        module="licedrift.commands.validation.validate",
        declared="checking.ValidateSettings",
        positional="run",
        usual="cages samples exposure_days high_count fit_until columns out overwrite",
        example="may --cages cages.csv --out scores",
    ),
    Command(
        name="cohorts",
        summary="score infection pressure on the counts of untreated cohorts",
        job=_CHECK,
        module="licedrift.commands.validation.cohorts",
        declared="checking.CohortSettings",
        usual="sites run weeks regression out overwrite",
        example="--farms lice.csv --sites sites.csv --treatments treatments.csv --seaway "
        "distances.csv --out cohorts",
    ),
]
