"""``wqnb export``."""

from pathlib import Path

import click

from wqnb.errors import Error, InputError


@click.command()
@click.argument("folder", metavar="DIR", type=Path)
@click.argument("kind", type=click.Choice(["excel", "egret", "qwtrend"]))
@click.option(
    "--station", "stations", multiple=True, metavar="ID", help="Only this station's input tables."
)
def export(folder: Path, kind: str, stations: tuple[str, ...]) -> None:
    """Write results as Excel, or records as EGRET's or R-QWTREND's input, to DIR/exports."""
    from wqnb import io
    from wqnb.study import open_study
    from wqnb.study.tables import read_results

    study = open_study(folder)
    target = study.path / "exports"
    if kind == "excel":
        tables = {name: study.path / "results" / f"{name}.csv" for name in ("trends", "annual")}
        if not all(path.exists() for path in tables.values()):
            raise InputError(f'There are no results yet. Make them with: wqnb run "{folder}"')
        io.write_excel(
            {name: read_results(path) for name, path in tables.items()}, target / "results.xlsx"
        )
        click.echo(target / "results.xlsx")
        return
    write = io.export_egret if kind == "egret" else io.export_qwtrend
    for station in stations or study.stations.index:
        for parameter in (names := study.parameters(station)):
            record = study.record(station, parameter)
            try:
                paths = write(
                    record,
                    target
                    / kind
                    / study._file_stems[record.station]
                    / io.safe_name(parameter, names),
                )
                click.echo(paths[0].parent)
            except Error as error:
                click.echo(f"Not exported: {parameter} at {station}. {error}", err=True)
