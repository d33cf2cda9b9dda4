"""Continuous-transition HMMs over a bank of Kalman filters."""
