"""The terms of a run's loss, from the section `loss` and from the Python argument of that name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lsnet.experiment.config import Config, Section
from lsnet.losses.terms import BY_NAME
from lsnet.training.losses.weighted_sum import Weighted, given_terms, weighted
from lsnet.utils.errors import LsnetError, nearest
from lsnet.utils.instantiate import build

SQUARED_ERROR = "squared_error"


def term_sections(section: Section | None) -> dict[str, Section]:
    """The entries of `loss.terms`. A user's loss may have an argument of that name, which is no table of sections."""
    terms = (section or {}).get("terms")
    if not isinstance(terms, Mapping) or not all(isinstance(one, Mapping | None) for one in terms.values()):
        return {}
    return {str(name): spec for name, spec in terms.items() if spec}


def squared_error(estimate: Any, clean: Any) -> Any:
    """The default loss of a sample-wise network."""
    return (estimate - clean).square().mean()


@dataclass(frozen=True)
class LossTerms:
    """What the user has said about the loss. The rest depends on the kind of model."""

    replacement: dict[str, Weighted] | None
    """The terms that take the place of the default one."""
    sections: dict[str, Section]
    with_short_names: bool
    """Whether the keys `model.NAME_weight` add their terms."""

    def __bool__(self) -> bool:
        return self.replacement is not None or bool(self.sections)

    @classmethod
    def of(cls, config: Config, given: Any) -> "LossTerms":
        sections = term_sections(config.loss)
        single = {key: value for key, value in (config.loss or {}).items() if key != "terms" or not sections}
        if given is None and single.get("_target_"):
            given = build(single, "loss")
        elif given is None and (keys := [key for key in single if key != "_target_" and single[key]]):
            if keys == ["terms"]:
                raise LsnetError("loss.terms: each term is a section, as in +loss.terms.NAME.weight=0.5")
            raise LsnetError(f"loss.{min(keys)}: has no effect without loss._target_")
        return cls(None if given is None else given_terms(given), sections, not config.loss_drops_own_terms)

    def _named(self, name: str, terms: dict[str, Weighted]) -> Weighted:
        option, spec = f"loss.terms.{name}", dict(self.sections[name])
        weight = spec.pop("weight", terms[name].weight if name in terms else 1)
        if spec.get("_target_"):
            return weighted(build(spec, option), weight, option)
        if name not in terms and name not in BY_NAME:
            raise LsnetError(f"{option}._target_: needs a value, as lsnet has no such term{nearest(name, BY_NAME)}")
        if arguments := spec.keys() - {"_target_"}:
            raise LsnetError(f"{option}.{min(arguments)}: has no effect without {option}._target_")
        return weighted(terms[name].term if name in terms else BY_NAME[name], weight, option)

    def resolved(self, short_weights: Mapping[str, float] | None) -> dict[str, Weighted]:
        """`short_weights` has the values of `model.NAME_weight` by NAME, or is None for a sample-wise network."""
        if self.replacement is not None:
            terms = dict(self.replacement)
        elif short_weights is None:
            terms = {SQUARED_ERROR: weighted(squared_error, 1, "loss")}
        else:
            terms = {"gain": weighted(BY_NAME["gain"], 1, "loss")}
        for name, weight in (short_weights or {}).items():
            if weight and self.with_short_names and name not in terms:
                terms[name] = weighted(BY_NAME[name], weight, "loss")
        return terms | {name: self._named(name, terms) for name in self.sections}
