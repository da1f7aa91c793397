"""A model with further steps around it, as one denoiser."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Protocol

from lsnet.cleaning.limits import Stretch, check_reduction, check_stretches, limited, with_kept
from lsnet.cleaning.regions import Region
from lsnet.denoisers.base import Denoiser
from lsnet.denoisers.registry import load
from lsnet.dsp.chunks import tee, with_inputs
from lsnet.utils.constants import Array
from lsnet.utils.errors import LsnetError, nearest
from lsnet.utils.seeding import digest

STEPS = ("clicks", "clipping", "friction", "heart", "rumble")
"""In the order in which they run, before the model. A filter would smear clicks and hide the rail, so repairs lead.
The heart's lowest frequencies help `lung` to find the beats, so the rumble is removed after the heart."""
REPAIRS = STEPS[:3]

Blocks = Iterable[Array]
Step = Callable[[Blocks], Blocks]


class Observer(Protocol):
    """What is told of one recording's way through the steps."""

    repairs: list[Region]

    def watched(self, name: str, step: Step, blocks: Blocks) -> Blocks:
        """`step(blocks)`, where the step is `repairs`, `heart`, `rumble` or `model`."""


def check_steps(remove: Any, name: str = "remove") -> tuple[str, ...]:
    """The steps in their order, from a list of names or from one text with commas."""
    if isinstance(remove, str):
        remove = remove.split(",")
    if not isinstance(remove, Iterable):
        raise LsnetError(f"{name} is {remove!r}; it must be a list of some of {', '.join(STEPS)}")
    wanted = {str(step).strip().lower() for step in remove} - {""}
    for step in sorted(wanted - set(STEPS)):
        raise LsnetError(
            f"{name}: there is no step {step}{nearest(step, STEPS) or '; choose from ' + ', '.join(STEPS)}"
        )
    return tuple(step for step in STEPS if step in wanted)


class Pipeline(Denoiser):
    """The steps of `remove`, then the model, then the limits of `max_reduction_db` and `keep`."""

    def __init__(
        self, model: Any = "default", remove: Any = (), max_reduction_db: float | None = None, keep: Any = ()
    ) -> None:
        self.steps, self.max_reduction_db = check_steps(remove), check_reduction(max_reduction_db)
        self.keep = check_stretches(keep)
        self.model = model if isinstance(model, Denoiser) else load(model)
        self.provenance = self.model.provenance

    @functools.cached_property
    def _parts(self) -> dict[str, Any]:
        """The denoisers before the model. They are imported only if they are wanted, as SciPy is slow to load."""
        parts: dict[str, Any] = {}
        if set(self.steps) & set(REPAIRS):
            from lsnet.cleaning.repair.repairer import Repairer

            methods = {step: "default" if step in self.steps else "none" for step in REPAIRS}
            parts["repairs"] = Repairer.model_validate(methods)
        if "heart" in self.steps:
            parts["heart"] = load("lung")
        if "rumble" in self.steps:
            from lsnet.cleaning.rumble import RumbleFilter

            parts["rumble"] = RumbleFilter()
        return parts

    @property
    def builtin(self) -> bool:
        return self.model.builtin

    def fingerprint(self) -> str:
        parts = (part.fingerprint() for part in (*self._parts.values(), self.model))
        return digest(*parts, self.max_reduction_db, self.keep)

    def process(self, signal: Array, sample_rate: int) -> Array:
        return self(signal, sample_rate)

    def _stream(self, blocks: Iterator[Array], rate: int, strength: float) -> Iterator[Array]:
        return self.run(blocks, rate, strength, self.keep)

    def _through_steps(self, blocks: Blocks, rate: int, strength: float, observer: Observer | None) -> Blocks:
        for name, part in (self._parts | {"model": self.model}).items():
            step = functools.partial(part.stream, sample_rate=rate, strength=strength if name == "model" else 1)
            if name == "repairs":
                found = observer.repairs if observer else []
                step = functools.partial(self._parts["repairs"].stream_regions, sample_rate=rate, regions=found)
            blocks = observer.watched(name, step, blocks) if observer else step(blocks)
        return blocks

    def run(
        self, blocks: Blocks, rate: int, strength: float, keep: Sequence[Stretch], observer: Observer | None = None
    ) -> Iterator[Array]:
        """Denoise one recording in blocks, except in its stretches to keep. `strength` applies to the model alone."""
        if keep:
            blocks, for_keeping = tee(blocks)
        if self.max_reduction_db is not None:
            blocks, for_limiting = tee(blocks)
        output = self._through_steps(blocks, rate, strength, observer)
        if self.max_reduction_db is not None:
            output = limited(with_inputs(for_limiting, output), rate, self.max_reduction_db)
        if keep:
            output = with_kept(with_inputs(for_keeping, output), rate, keep)
        return iter(output)
