"""The data from which replanning starts: read as it was for the plan, or as a replan left it."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.data.dataset import Dataset, Layer
from fcsp.language.grounding import Grounder
from fcsp.language.loading import Placed, data_declarations
from fcsp.plans.data_options import DataOptions, options_of
from fcsp.solving.results import about_data

# These shape the times in the data, so they can do nothing to data that a replan has stored.
_SHAPING = ("--round", "--pace", "--spread-times", "--spread-windows")


class Resumed(NamedTuple):
    data: Dataset
    options: DataOptions
    # The plan's coordinates, for a replan that is given no files.
    places: Any

    def about_data(self) -> dict[str, Any]:
        """The keys that the data adds to the replan's JSON."""
        places = {"places": self.places} if self.places else {}
        return places | about_data(self.data) | self.options.as_json()


def resume(
    statements: Sequence[Placed],
    result: dict[str, Any],
    origin: str,
    given: DataOptions,
    add_sources: Callable[[Dataset], None],
) -> Resumed:
    """`origin` names the `result` with the plan. Options that are `given` win over its own."""
    try:
        kept = options_of(result)
    except InputError as error:
        raise error.at(origin) from None
    stored = result.get("data", {})
    if not isinstance(stored, dict):
        raise InputError("`data` is not as `fcsp replan` wrote it", origin)
    texts = {**kept.texts, **given.texts}
    data = Dataset(DataOptions(texts).reading)
    _warn_of_changes(data, kept, given, bool(stored))
    declared = data_declarations(statements)
    open_names = {name for name in declared if declared[name].source != "="}
    inherited = _inherited_settings(data, kept, given, open_names, origin)
    taken = [f"{option} {text}" for option, text in kept.texts.items() if option not in given.texts]
    taken += [f"--set {_shortened(setting)}" for setting in inherited if not stored]
    if taken:
        data.note(origin, f"the data is read as for this plan, with {' '.join(taken)}")
    add_sources(data)
    for name, value in stored.items():
        data.layers[name] = [Layer(value, origin)]
    settings = [*inherited, *given.settings]
    for setting in settings:
        # To set it again would undo what events have changed since.
        if not stored or setting not in kept.settings:
            data.add_setting(setting)
    Grounder(data, Budget()).settle_data(statements)
    return Resumed(data, DataOptions(texts, settings), result.get("places"))


def _warn_of_changes(data: Dataset, kept: DataOptions, given: DataOptions, is_stored: bool) -> None:
    reading = kept.reading
    for option, text in given.texts.items():
        if option not in _SHAPING or reading.with_option(option, text) == reading:
            continue
        if is_stored:
            data.warn(option, "this does not change the data that the earlier replan has stored")
        elif option in kept.texts:
            message = f"the plan was made with `{option} {kept.texts[option]}`"
            data.warn(option, message, f"`{text}` holds for what is still to come")


def _inherited_settings(
    data: Dataset, kept: DataOptions, given: DataOptions, open_names: Collection[str], origin: str
) -> list[str]:
    """The plan's `--set` options that still count. An object only sets some entries."""
    pairs = [setting.partition("=") for setting in given.settings]
    replaced = {name.strip() for name, _, value in pairs if not value.lstrip().startswith("{")}
    inherited = []
    for setting in kept.settings:
        name = setting.partition("=")[0].strip()
        if name not in open_names:
            message = f"the plan was made with `--set {_shortened(setting)}`"
            data.warn(origin, f"{message}, but this model takes no data for `{name}`")
        elif name not in replaced and setting not in given.settings:
            inherited.append(setting)
    return inherited


def _shortened(setting: str) -> str:
    return setting if len(setting) <= 60 else setting[:59] + "…"
