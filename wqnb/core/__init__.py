"""Pure numerics: no files, widgets, plotting or printing."""
