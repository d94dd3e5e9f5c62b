"""Tables with named jobs and machines, in delimited text or in a workbook."""
