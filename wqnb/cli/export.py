"""``wqnb export``."""

from pathlib import Path

import click

from wqnb.errors import Error

_WITH_TABLES = "qwtrend"


@click.command()
@click.argument("folder", metavar="DIR", type=Path)
@click.argument("kind", type=click.Choice(["excel", "geojson", "egret", "qwtrend"]))
@click.option(
    "--station", "stations", multiple=True, metavar="ID", help="Only this station's input tables."
)
def export(folder: Path, kind: str, stations: tuple[str, ...]) -> None:
    """Write results as Excel or GeoJSON, or records as input for R, to DIR/exports.

    With R-QWTREND's input go the four tables of the QWTREND model that the study reports.
    """
    from wqnb import io
    from wqnb.study import open_study, workspace_of
    from wqnb.study.export import tables_for_export, write_geojson, write_model_tables

    study = open_study(folder)
    target = study.path / "exports"
    if kind in ("excel", "geojson"):
        tables, warning = tables_for_export(study)
        if kind == "excel":
            io.write_excel(tables, target / "results.xlsx")
            click.echo(target / "results.xlsx")
        for name in ("findings", "status") if kind == "geojson" else ():
            write_geojson(tables[name], study.network().stations, target / f"{name}.geojson")
            click.echo(target / f"{name}.geojson")
        if warning:
            click.echo(
                f'Warning: {warning} Bring them up to date with: wqnb run "{folder}"', err=True
            )
        return
    write = {"egret": io.export_egret, "qwtrend": io.export_qwtrend}[kind]
    for station in stations or study.stations.index:
        for parameter in (names := study.parameters(station)):
            record = study.record(station, parameter)
            try:
                paths = write(
                    record,
                    target
                    / kind
                    / workspace_of(study).file_stems[record.station]
                    / io.safe_name(parameter, names),
                )
                click.echo(paths[0].parent)
            except Error as error:
                click.echo(f"Not exported: {parameter} at {station}. {error}", err=True)
                continue
            try:
                if kind == _WITH_TABLES:
                    write_model_tables(study.analysis(station, parameter), paths[0].parent)
            except Error as error:
                click.echo(f"No QWTREND tables for {parameter} at {station}. {error}", err=True)
