"""The sections of a station's page, other than each method's own."""
