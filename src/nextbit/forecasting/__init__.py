"""Forecasts of labelled events from their columns, with the mixer of `ContextMix`."""

from nextbit.forecasting.forecaster import Forecaster

__all__ = ["Forecaster"]
