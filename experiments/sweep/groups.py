"""The options of the config groups, and Hydra's composition of the rest."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from experiments.configs import CONF, read_yaml
from experiments.sweep.arguments import Arguments
from problems.errors import InputError


def options(group: str) -> dict[str, dict[str, Any]]:
    """Return the content of each file of a group, by name."""
    return {file.stem: read_yaml(file) for file in sorted((CONF / group).glob("*.yaml"))}


def default_option(group: str) -> str | None:
    """Return the option that ``config.yaml`` picks for a group."""
    defaults = read_yaml(CONF / "config.yaml")["defaults"]
    return next(entry[group] for entry in defaults if isinstance(entry, dict) and group in entry)


def chosen(group: str, arguments: Arguments) -> dict[str, dict[str, Any]]:
    """Return the options asked for; else the default one; else all."""
    known, default = options(group), default_option(group)
    names = arguments.names(group, known) or ([default] if default else known)
    return {name: known[name] for name in names}


@contextmanager
def hydra_session(folders: Sequence[Path]) -> Iterator[None]:
    """Have Hydra search our configuration, and then `folders`."""
    with initialize_config_dir(str(CONF), job_name="jsrp", version_base="1.3"):
        search_path = GlobalHydra.instance().config_loader().get_search_path()
        for folder in folders:
            search_path.append("command-line", f"file://{folder.resolve()}")
        yield


def composed(overrides: Sequence[str]) -> DictConfig:
    """Return the whole configuration, Hydra's included. Call it within `hydra_session`."""
    try:
        return compose("config", list(overrides), return_hydra_config=True)
    except (HydraException, OmegaConfBaseException) as error:
        message = str(error).split("Config search path")[0]
        cause = f" {str(error.__cause__).splitlines()[0]}" if error.__cause__ else ""
        raise InputError(" ".join(message.split()) + cause) from None
