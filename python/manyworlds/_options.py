"""The keywords that the functions take. Each means what the command's flag of that name means."""

from collections.abc import Hashable, Iterable, Sequence
from datetime import timedelta
from os import PathLike
from typing import Any, Literal, TypedDict

Path = str | PathLike[str]
# A number is in seconds, and a text is such as "10min".
Time = float | str | timedelta


class Machine(TypedDict, total=False):
    threads: int | None
    progress: bool | None


class Reading(TypedDict, total=False):
    weight: Hashable
    directed: bool | None
    scale: float | Literal["max"] | None
    complement: bool
    probability: float | None
    weighted_cascade: bool
    skip_invalid: bool
    min_probability: float | None
    duplicates: Literal["max", "mean", "independent"] | None
    largest_component: bool
    columns: str | Sequence[str | int] | None
    node_label: str | None
    input_format: str | None
    delimiter: str | None
    header: bool | None
    no_comments: bool
    encoding: str | None
    sheet: str | None
    names: Path | None


class ReadOptions(Reading, Machine, total=False):
    pass


class RunOptions(ReadOptions, total=False):
    seed: int
    max_worlds: int
    time_limit: Time | None
    memory_limit: int | str | None
    workers: str | Sequence[str] | None
    worker_grace: Time | None
    token: str | None
    token_file: Path | None
    tls_ca: Path | None
    peer_timeout: Time | None


class Model(TypedDict, total=False):
    # Values by node are a mapping, a Series, a path, or the name of an attribute of the nodes.
    demand: Any
    demand_column: str | None
    sites: Iterable[Hashable] | Path | None
    existing: Any
    node_survival: Any
    # Rows of (risk, probability, source, target), a table with those columns, or a path.
    risks: Any


class ScoreOptions(RunOptions, Model, total=False):
    depth: int | None
    worlds: int | None
    delta: float


class CoverOptions(ScoreOptions, total=False):
    certify: float | None
    epsilon: float
    coordinator: str | None


class ClusterOptions(CoverOptions, total=False):
    algorithm: Literal["auto", "greedy", "plain-greedy", "top-k", "farthest-first", "bicriteria"]
    epsilon1: float | None
    epsilon2: float | None
    epsilon3: float | None
    exact: bool


class CommunityOptions(RunOptions, total=False):
    overlap: bool
    no_overlap: bool
    center_cost: float | None
    min_size: int
    min_cohesion: float | None
    coordinator: str | None
