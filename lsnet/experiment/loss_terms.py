"""The terms of a run's loss, from the section `loss` and from the Python argument of that name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lsnet.config.schema import Section, names_code
from lsnet.losses.terms import BY_NAME
from lsnet.losses.weighted_sum import Weighted, given_terms, weighted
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

    def __bool__(self) -> bool:
        return self.replacement is not None or bool(self.sections)

    @property
    def has_users_code(self) -> bool:
        """Whether the user has given a function, and not only weights for lsnet's terms."""
        return self.replacement is not None or any(map(names_code, self.sections.values()))

    @classmethod
    def of(cls, section: Section | None, given: Any) -> "LossTerms":
        sections = term_sections(section)
        single = {key: value for key, value in (section or {}).items() if key != "terms" or not sections}
        if given is None and single.get("_target_"):
            given = build(single, "loss")
        elif given is None and (keys := [key for key in single if key != "_target_" and single[key]]):
            if keys == ["terms"]:
                raise LsnetError("loss.terms: each term is a section, as in +loss.terms.NAME.weight=0.5")
            raise LsnetError(f"loss.{min(keys)}: has no effect without loss._target_")
        return cls(None if given is None else given_terms(given), sections)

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

    def resolved(self, *, of_waveforms: bool) -> dict[str, Weighted]:
        """The terms by their names. lsnet's own are for waveform networks, and are left out for a sample-wise one."""
        default = {"gain": BY_NAME["gain"]} if of_waveforms else {SQUARED_ERROR: squared_error}
        terms = self.replacement
        if terms is None:
            terms = {name: weighted(term, 1, "loss") for name, term in default.items()}
        names = [name for name in self.sections if of_waveforms or name not in self.of_waveforms_only]
        return terms | {name: self._named(name, terms) for name in names}

    @property
    def of_waveforms_only(self) -> list[str]:
        """The sections that only give a weight to one of lsnet's terms."""
        named = (name for name, spec in self.sections.items() if not names_code(spec))
        return [name for name in named if name in BY_NAME and name not in (self.replacement or {})]
