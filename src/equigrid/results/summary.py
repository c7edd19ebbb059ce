"""Every study's headline case side by side: summary.nc, summary.csv, and the lines that end a run."""

import json
import textwrap
from collections.abc import Sequence

import pandas as pd
import xarray as xr

from equigrid.migrations import FORMAT_VERSION
from equigrid.results.actors import ACTOR_INDICATORS, of_actors
from equigrid.results.answers import answer_of, assumptions_of
from equigrid.results.case_indicators import doubt
from equigrid.results.files import provenance, write_csv, write_netcdf, write_text
from equigrid.results.finished import Results
from equigrid.results.indicators import CHECKS
from equigrid.results.versions import versions


def write_summary(studies: Sequence[Results], netcdf: str, csv: str, text: str) -> None:
    dataset = summary_of(studies)
    write_netcdf(dataset, netcdf)
    rows = [(each.name, actor) for each in studies for actor in each.indicators["actor"].to_numpy()]
    table = dataset.to_dataframe(["study", "actor"]).loc[rows].dropna(subset=list(ACTOR_INDICATORS), how="all")
    columns = ["study", "case", "actor", "currency", *ACTOR_INDICATORS, *CHECKS[:3], "synthetic_inputs", *CHECKS[3:]]
    write_csv(table.reset_index()[columns], csv)
    write_text("\n".join(map(_paragraph, studies)), text)


def summary_of(studies: Sequence[Results]) -> xr.Dataset:
    """Money is in each study's own currency, and is not converted."""
    names = pd.Index([each.name for each in studies], name="study", dtype=object)
    heads = [each.indicators.sel(case=each.headline) for each in studies]
    actors = list(dict.fromkeys(actor for head in heads for actor in head["actor"].to_numpy().tolist()))
    parts = [of_actors(head).merge(head[list(CHECKS)].reset_coords(drop=True)).reindex(actor=actors) for head in heads]
    dataset = xr.concat(parts, names, combine_attrs="override")
    for name, about in ACTOR_INDICATORS.items():
        dataset[name].attrs["units"] = about.units.format(currency="currency")
    origins = {
        name: provenance(each.settings[each.headline], each.checksums)
        for name, each in zip(names, studies, strict=True)
    }
    dataset.attrs = {
        "format_version": FORMAT_VERSION,
        "package_versions": json.dumps(versions()),
        **{
            key: json.dumps({name: json.loads(o[key]) for name, o in origins.items()})
            for key in ("settings", "input_checksums", "seeds")
        },
    }
    return dataset.assign_coords(
        case=("study", [each.headline for each in studies]),
        currency=("study", [each.currency for each in studies]),
        synthetic_inputs=("study", [origin["synthetic_inputs"] for origin in origins.values()]),
    )


def _paragraph(results: Results) -> str:
    row = results.table.loc[results.headline]
    lead = answer_of(results)[0]
    lead = f"{lead} {doubt(row['solved_on'], row['year_error'])}".strip()
    caveats = [
        f"status {row['status']}",
        row["solved_on"] + (f", year error {100 * row['year_error']:.1f} points" if row["year_error"] > 0 else ""),
        *([f"synthetic {row['synthetic_inputs']}"] if row["synthetic_inputs"] else []),
    ]
    lines = [f"{results.name} ({'; '.join(caveats)})", _wrapped(lead, "  ", "  ")]
    cautions = (f"{each['file']}: {caution}." for each in results.readings for caution in each.get("cautions", ()))
    lines += [_wrapped(f"Warning: {caution}", "  ", "    ") for caution in dict.fromkeys(cautions)]
    if assumed := assumptions_of(results):
        lines.append("  Assumed, because the config does not say:")
        lines += [_wrapped(f"{subject}: {text}", "    ", "      ") for subject, text in assumed.items()]
    return "\n".join([*lines, ""])


def _wrapped(text: str, first_indent: str, indent: str) -> str:
    return textwrap.fill(text, 100, initial_indent=first_indent, subsequent_indent=indent)
