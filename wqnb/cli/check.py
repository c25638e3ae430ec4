"""``wqnb check``."""

from pathlib import Path
from textwrap import fill

import click


@click.command()
@click.argument("folder", metavar="DIR", type=Path)
def check(folder: Path) -> None:
    """Say what was read, and which methods each record qualifies for."""
    from wqnb.analysis.methods import METHODS
    from wqnb.core.labels import method_title
    from wqnb.study import open_study, workspace_of

    study = open_study(folder)
    table, aside = study.check(), workspace_of(study).data.set_aside
    for row in table.itertuples():
        click.secho(f"{row.station}, {row.parameter}", bold=True)
        lines = [f"Error: {row.error}"]
        if not row.error:
            verdicts = {method_title(method): getattr(row, method) for method in METHODS}
            span = f" from {row.first:%Y-%m-%d} to {row.last:%Y-%m-%d}" if row.n else ""
            lines = [
                (
                    f"{row.n:.0f} samples{span}, {row.n_censored:.0f} censored, in "
                    f"{row.unit or 'no stated unit'}."
                ),
                f"Flow: {row.flow}; {row.n_with_flow:.0f} samples have one.",
                (
                    "Qualifies for: "
                    f"{', '.join(n for n, v in verdicts.items() if v == 'yes') or 'no method'}."
                ),
                *(f"Not {name}. {why}" for name, why in verdicts.items() if why != "yes"),
                *(f"Note: {note}" for note in row.notes),
            ]
        click.echo(
            "\n".join(
                fill(line, 100, initial_indent="  ", subsequent_indent="    ") for line in lines
            )
        )
    click.echo(f"\nSamples used: {study.series['n'].sum()}. Rows set aside: {aside['n'].sum()}.")
    for reason, count in aside.groupby("reason")["n"].sum().items():
        click.echo(f"  {count}: {reason}")
    for note in study.notes:
        click.echo(f"Note: {note}")
    if table["error"].astype(bool).any():
        raise click.exceptions.Exit(2)
