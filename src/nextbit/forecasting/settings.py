"""What a forecaster is made with."""

import datetime
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from nextbit import _core
from nextbit.forecasting.labels import checked_label
from nextbit.forecasting.values import without_numpy
from nextbit.models.context_mix import USUAL_MEMORY, ContextMix


@dataclass
class Settings:
    group: Hashable = None
    labels: Iterable[Hashable] = ()
    memory: int = USUAL_MEMORY
    text: Iterable[Hashable] = ()
    history: bool = True
    baseline: Hashable = None
    wait: datetime.timedelta | None = None
    default: Hashable = None
    time: Hashable = None

    def __post_init__(self) -> None:
        for option in "group", "baseline", "time":
            if not isinstance(name := getattr(self, option), Hashable):
                raise TypeError(
                    f"{option} must be the name of one column, not a {type(name).__name__}"
                )
            setattr(self, option, without_numpy(name))
        if isinstance(self.labels, str | bytes) or not isinstance(self.labels, Iterable):
            raise TypeError(f"labels must be a sequence, not {type(self.labels).__name__}")
        self.labels = tuple(dict.fromkeys(map(checked_label, self.labels)))
        self.memory = ContextMix(memory=self.memory).memory or USUAL_MEMORY
        if isinstance(self.text, str | bytes) or not isinstance(self.text, Iterable):
            self.text = () if self.text is None else [self.text]
        self.text = tuple(dict.fromkeys(map(without_numpy, self.text)))
        if not isinstance(self.history, bool | np.bool_):
            raise TypeError(f"history must be True or False, not {self.history!r}")
        self.history = bool(self.history)
        named = [name for name in (self.group, self.baseline, *self.text) if name is not None]
        if len(set(named)) < len(named):
            raise ValueError("a column can be only one of the group, the baseline and a text")
        most = _core.MOST_LABELS_OF_EXPERTS
        if self.baseline is not None and not 1 != len(self.labels) <= most:
            raise ValueError(f"a baseline needs from 2 to {most} labels, not {len(self.labels)}")
        self._check_waiting()

    def _check_waiting(self) -> None:
        if self.default is not None:
            self.default = checked_label(self.default)
        if isinstance(self.wait, np.timedelta64):
            self.wait = self.wait.astype("m8[us]").item()
        if self.wait is None:
            if self.default is not None or self.time is not None:
                raise ValueError("default= and time= need wait=, such as timedelta(hours=1)")
        elif not isinstance(self.wait, datetime.timedelta):
            raise TypeError(f"wait must be a timedelta, not {type(self.wait).__name__}")
        elif self.wait <= datetime.timedelta():
            raise ValueError(f"wait must be positive, not {self.wait}")

    def first_labels(self) -> list[Hashable]:
        labels = list(self.labels)
        if not labels and (self.baseline is not None or isinstance(self.default, bool)):
            labels = [False, True]
        return labels if self.default is None or self.default in labels else [*labels, self.default]

    def given(self) -> dict[str, Any]:
        """Those that are not the defaults."""
        pairs = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in pairs if value != field.default}

    def saved(self) -> dict[str, Any]:
        seconds = {} if self.wait is None else {"wait": self.wait.total_seconds()}
        return self.given() | seconds

    @classmethod
    def loaded(cls, saved: dict[str, Any]) -> "Settings":
        wait: dict[str, Any] = {}
        if "wait" in saved:
            wait = {"wait": datetime.timedelta(seconds=saved["wait"])}
        return cls(**(saved | wait))
