"""What the commands write and the public functions return, on a small synthetic study."""

import csv
import json
from contextlib import redirect_stdout
from dataclasses import fields
from io import StringIO

import bindbend as public
from cli.app import run
from contours.particles import BoundParticle
from imaging.render import write_gsf
from tests.support.other_microscopes import picture

_FEW_FIGURES = "--layout main --no-pdf --no-svg --dpi 50"
_COMMANDS = {
    "trace": "{scans} --length-bp 639 --xlsx --jobs 1",
    "simulate": "--molecules 50 --contours 2 --jobs 1",
    "fit": "{trace} --condition 1uM_protamine --molecules 200 --jobs 1",
    "compare": "{trace} --condition 1uM_protamine --molecules 200 --traced-molecules 20 --permutations 99 "
    f"--jobs 1 {_FEW_FIGURES}",
    "sweep": "{trace} --condition 1uM_protamine --vary agents=4,8 --molecules 100 --jobs 1",
    "series": f"{{trace}} --no-fits --jobs 1 {_FEW_FIGURES}",
    "contrast": "{trace} --permutations 99 --layout combined --no-pdf --no-svg --dpi 50",
    "pictures": "{trace} --scan bare/0.gsf --molecule bare/0.gsf:1,2 --format png --dpi 72 --line 0 0 90 90",
}
_KEYED_BY_DATA = ("observables", "sensitivity")


def outputs(folder):
    """Each command's files, each table's columns and each record's keys. Leaves the study in `folder`."""
    for name, agents in (("bare", 0), ("1uM_protamine", 8)):
        model = public.Parameters(length_nm=639 * 0.34, agents=agents, model_lp_nm=100)
        for seed in (agents, agents + 1):
            scan = picture("additive", model, width_nm=10, seed=seed, molecules=14, side=220).scan
            write_gsf(scan, folder / "scans" / name / f"{seed}.gsf")
    found = {}
    for command, flags in _COMMANDS.items():
        out = folder / command
        words = [word.format(scans=folder / "scans", trace=folder / "trace") for word in flags.split()]
        assert run([command, *words, "--out", str(out)]) == 0, command
        files = [path for path in out.rglob("*") if path.is_file()]
        found[f"files of {command}"] = [path.relative_to(out).as_posix() for path in files]
        for path in files:
            if path.parent == out and path.suffix in (".csv", ".json"):
                found[f"{command}/{path.name}"] = _names_in(path)
    with redirect_stdout(StringIO()) as printed:
        run(["info", str(folder / "scans/bare/0.gsf"), "--json"])
    return found | {"keys of info": list(json.loads(printed.getvalue()))}


def _names_in(path):
    text = path.read_text(encoding="utf-8-sig")
    names = next(csv.reader(text.splitlines())) if path.suffix == ".csv" else _keys(json.loads(text))
    return [name.replace(" ", "_") for name in dict.fromkeys(names)]


def _keys(record, within=""):
    """Such as "observables.*.p". The items of a list share their keys."""
    if isinstance(record, list):
        for item in record:
            yield from _keys(item, within)
    elif isinstance(record, dict):
        is_data = within.rstrip(".").rpartition(".")[2] in _KEYED_BY_DATA
        for key, value in record.items():
            name = within + ("*" if is_data and isinstance(value, dict) else key)
            yield name
            # The top level repeats the first condition.
            yield from _keys(value, "" if name == "conditions" else f"{name}.")


def results(folder):
    """An example of what each public function returns, from the study that `outputs` left."""
    settings = public.CompareSettings(molecules=200, traced_molecules=20, permutations=99)
    bare, sample = sorted(public.load_samples(folder / "trace"), key=lambda own: own.name != "bare")
    scan, model = public.read_scan(folder / "scans/bare/0.gsf"), public.Parameters(agents=2)
    tracing, run_ = public.trace_scan(scan), public.simulate(model, molecules=5, jobs=1)
    comparison = public.compare(sample, settings=settings, jobs=1)
    contrast = public.contrast(bare, sample, settings=settings)
    series = public.analyse_series(_exact_series(), settings=settings, jobs=1)
    found = {
        "Contour": bare.contours[0],
        "Sample": sample,
        "Scan": scan,
        "Parameters": model,
        "measure()": public.measure(bare.contours[0]),
        "simulate().measures": run_.measures,
        "persistence_length()": public.persistence_length(bare.contours),
        "trace_scan()": tracing,
        "trace_scan().molecules": tracing.molecules[0],
        "simulate()": run_,
        "history()": public.history(model, seed=1, index=0)[0],
        "compare()": comparison,
        "compare().results": comparison.results["end_to_end_nm"],
        "compare().results.measured": comparison.results["end_to_end_nm"].measured,
        "fit()": public.fit(sample, settings=settings, jobs=1),
        "analyse_series()": series,
        "analyse_series().fits": series.fits[0],
        "contrast()": contrast,
        "contrast().results": contrast.results["end_to_end_nm"],
        "contrast().results.effects": contrast.results["end_to_end_nm"].effects[0],
    }
    with public.Project.open(folder / "trace/project.bindbend") as project:
        summary, first = public.trace_project(project, jobs=1, overlays=False), project.scans()[0]
        found |= {
            "Project": project,
            "Project.conditions()": project.conditions()[0],
            "Project.scans()": first,
            "Project.molecules()": project.molecules()[0],
            "trace_project()": summary,
            "trace_project().unchanged": summary.unchanged[0],
            "scan_picture()": public.scan_picture(project, first),
            "write_pictures()": public.write_pictures(
                project, folder / "python", scans=[], molecules=project.molecules()[:1], formats=["svg"]
            ),
        }
    series.export(folder / "joint", settings=public.ExportSettings(pdf=False, svg=False, png=False))
    written = {
        f"joint/{name}": _names_in(folder / "joint" / name) for name in ("series_fit.csv", "series.json")
    }
    return (
        written
        | {f"attributes of {name}": dir(thing) for name, thing in found.items()}
        | {
            "attributes of particles_on()": [field.name for field in fields(BoundParticle)],
            "observables of compare": list(comparison.results),
            "observables of contrast": list(contrast.results),
        }
    )


def _exact_series():
    samples = []
    for micromolar, agents in ((0, 0), (1, 6), (3, 12), (9, 16)):
        run_ = public.simulate(public.Parameters(length_nm=217, agents=agents), molecules=40, jobs=1)
        about = {"agent": "protamine", "concentration": f"{micromolar} uM", "nominal_length_nm": 217}
        samples.append(public.Sample(name=str(micromolar), measures=run_.measures, rule=run_.rule, **about))
    return samples
