"""The recognisers of the papers. All of them work on endpointed speech."""
