"""The data model: records, censored values, daily flow, calendar and units."""
