"""Whether CGMES files make one whole model. pypowsybl reads any set of them, and says nothing of gaps or doubles."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

from cascaderisk._support import Importance, InputError, Note
from cascaderisk.grid.formats._powsybl_files import File

# The words in the address of each profile, in CGMES 2.4 and 3.0.
_PROFILES = {
    "EQ_BD": rb"EquipmentBoundary",
    "TP_BD": rb"TopologyBoundary",
    "EQ": rb"EquipmentCore|CoreEquipment",
    "SSH": rb"SteadyStateHypothesis",
    "TP": rb"Topology",
    "SV": rb"StateVariables",
}
# The models of two neighbours share a few objects, such as base voltages. Two versions of one share nearly all.
_SAME_GRID_SHARE = 1 / 3


class _Profile:
    def __init__(self, file: File) -> None:
        self.file, self.name = file, file.name
        self._header = file.content[: max(file.content.find(b"FullModel>"), 0)]
        addresses = b" ".join(re.findall(rb"Model\.profile>([^<]*)", self._header))
        self.kind = next((kind for kind, words in _PROFILES.items() if re.search(words, addresses)), "")
        self.identifiers, self.depends_on, self.supersedes = (
            set(re.findall(tag + rb"\s+rdf:\w+=[\"']([^\"']*)", self._header))
            for tag in (b"FullModel", b"DependentOn", b"Supersedes")
        )

    @cached_property
    def objects(self) -> set[bytes]:
        """The identifiers of all that the file describes or refers to."""
        pattern = rb"rdf:(?:ID|about|resource)=[\"'](?!http)(?:urn:uuid:|#)?_?([^\"']*)"
        return set(re.findall(pattern, self.file.content[len(self._header) :]))

    def is_of_the_grid_of(self, other: "_Profile") -> bool:
        return len(self.objects & other.objects) > _SAME_GRID_SHARE * min(len(self.objects), len(other.objects))


class Model:
    """The `files` to read and `notes` on them. `gaps` names the missing profiles that some models can do without."""

    def __init__(self, files: Sequence[File]) -> None:
        given = [_Profile(file) for file in files]
        superseded = {identifier for profile in given for identifier in profile.supersedes - profile.identifiers}
        self._profiles = [profile for profile in given if not profile.identifiers & superseded]
        self.files = [profile.file for profile in self._profiles]
        self.notes = [
            Note(f"'{profile.name}' is not read, since another of the files supersedes it", "file")
            for profile in given
            if profile not in self._profiles
        ]
        self.gaps: list[str] = []
        if any(profile.kind for profile in given):  # Files with no header are left to pypowsybl.
            self._refuse_doubles()
            self._refuse_without_equipment_or_state()
            self._find_gaps({identifier for profile in given for identifier in profile.identifiers})

    def _of_kind(self, kind: str) -> list[_Profile]:
        return [profile for profile in self._profiles if profile.kind == kind]

    def _refuse_doubles(self) -> None:
        for kind in ("SSH", "EQ", "TP", "SV"):
            for first, second in combinations(self._of_kind(kind), 2):
                if first.is_of_the_grid_of(second):
                    raise InputError(
                        f"'{first.name}' and '{second.name}' are both the {kind} profile of one grid; "
                        "keep only the one to study"
                    )

    def _refuse_without_equipment_or_state(self) -> None:
        remedy = "give a folder or a .zip file with all the model's profiles"
        if not self._of_kind("EQ"):
            raise InputError(f"the EQ profile, which lists the equipment, is missing; {remedy}")
        for equipment in self._of_kind("EQ"):
            if not any(state.is_of_the_grid_of(equipment) for state in self._of_kind("SSH")):
                raise InputError(f"'{equipment.name}' has no SSH profile, which gives the loads and outputs; {remedy}")

    def _find_gaps(self, present: set[bytes]) -> None:
        for kind in ("EQ", "TP"):
            lacking = [profile for profile in self._of_kind(kind) if profile.depends_on - present]
            is_in_this_version = kind == "EQ" or any(b"cim16#" in profile.file.content[:2000] for profile in lacking)
            if lacking and is_in_this_version and not self._of_kind(f"{kind}_BD"):
                self.gaps.append(f"the boundary set's {kind}_BD profile, on which '{lacking[0].name}' depends")
        if self.gaps:
            text = f"the files lack {', and '.join(self.gaps)}, so lines to the neighbours may be missing or unpaired"
            self.notes.append(Note(text, "file", Importance.MAJOR))
        if not self._of_kind("TP"):
            self.gaps.append("the TP profile, which gives the buses of a bus-branch model")
