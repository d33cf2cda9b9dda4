"""A source-filter synthesiser for the words and styles of the Clements report: speech whose true values are known."""
