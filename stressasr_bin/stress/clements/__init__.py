"""The stress compensation of Clements, Hansen, Cummings and Lim: formants scaled by a table of factors."""
