"""What leaves a study: data sets, tables, figures and reports."""
