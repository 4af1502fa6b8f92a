"""Forecasts of labelled events from their columns, with the mixer of `ContextMix`."""

from nextbit._float_mode import DefaultFloatMode

with DefaultFloatMode():
    from nextbit.forecasting.forecaster import Forecaster

__all__ = ["Forecaster"]
