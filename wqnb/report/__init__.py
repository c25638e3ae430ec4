"""What a reader sees, as blocks of text, tables and charts. Widgets and pages both draw from it."""
