"""A case's cash flows as a spreadsheet, in which all but the inputs and the solved amounts are formulas."""
