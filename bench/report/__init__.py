"""Reports as PDF and as workbooks."""
