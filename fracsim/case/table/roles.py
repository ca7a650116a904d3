"""Which column has each role. The headings propose, and the data decide."""

import re

import numpy as np

from ...errors import CaseError
from ..numbers import split_number
from ..units import MASS
from .columns import Column, starts_with_number
from .headings import ADDED, LOADING, Rank, is_mesh, is_unit, words_in
from .source import UNKNOWN, Origin

_SAME = 0.05  # two instruments that measure one thing agree this well
_NOUNS = {"clean_rate": "clean rate", "volume": "slurry volume", "clean_volume": "clean volume"}


def noun(role: str) -> str:
    return _NOUNS.get(role, role)


def agree(first: Column, second: Column, tolerance: float = _SAME) -> bool:
    """Whether two columns hold about the same amount in all, and mostly in the same rows."""
    ours, theirs = np.nansum(first.legible), np.nansum(second.legible)
    apart = np.abs(np.nan_to_num(first.legible) - np.nan_to_num(second.legible)).sum()
    return bool(abs(ours - theirs) <= tolerance * abs(ours) and apart <= 3 * tolerance * abs(ours))


def _digit(column: Column) -> str:
    return "".join(re.findall(r"\d+", column.heading.name))


class Roles:
    """The columns of a table, by what they could be."""

    def __init__(self, columns: list[Column], origin: Origin) -> None:
        self.columns, self.origin = columns, origin

    def is_named(self, role: str) -> bool:
        return role in self.origin.named

    def all(self, role: str, worst: Rank = Rank.GUESSED) -> list[Column]:
        """Those that could have a role and are not empty, the likeliest first."""
        worst = Rank.NAMED if self.origin.named.get(role) else worst
        found = [one for one in self.columns if one.heading.role == role and one.heading.rank <= worst]
        if worst is Rank.NAMED:
            return sorted(found, key=lambda one: self.origin.named[role].index(one.heading.text))
        return sorted((one for one in found if any(one.cells)), key=lambda one: one.heading.rank)

    def take(self, role: str, use: str, *columns: Column) -> None:
        self.origin.guesses[role] = tuple(one.heading.text for one in columns)
        for one in columns:
            one.use = use

    def label(self, *roles: str) -> Column | None:
        """The first column of names that is filled."""
        return next((one for role in roles for one in self.all(role)), None)

    def one_of(self, candidates: list[Column]) -> Column:
        """The likeliest. Raises CaseError if another is as likely, and says something else."""
        best, role = candidates[0], candidates[0].heading.role or ""
        for other in candidates[1:]:
            are_shares = all((one.heading.has("pump") or role == "mass") and _digit(one) for one in (best, other))
            if other.heading.rank == best.heading.rank and (are_shares or not agree(best, other)):
                self.origin.guesses[role] = (best.heading.text,)
                pair = f"'{best.heading.text}' and '{other.heading.text}'"
                raise self.origin.fault(None, "", f"{pair} could both be the {noun(role)}. Name the one that is meant")
        return best

    def _live(self, candidates: list[Column]) -> list[Column]:
        """A column of zeros is a channel that was not connected, if another has readings. A design is no reading."""
        live = [one for one in candidates if not one.is_zero]
        if not live or live[0] is candidates[0]:
            return live or candidates[:1]
        zero, other = candidates[0].heading, live[0].heading
        if other.rank is Rank.DESIGN and zero.rank < Rank.DESIGN:
            self.origin.warn(f"'{zero.text}' is read, and is 0 throughout, but '{other.text}' is not")
            return candidates[:1]
        if other.rank > zero.rank:
            self.origin.warn(f"'{zero.text}' is 0 throughout, so '{other.text}' is read in its place")
        return live

    def _ramp(self, candidates: list[Column], recorded: bool) -> list[Column]:
        """The column of a quantity, or the two that hold the ends of its ramp."""
        rank = candidates[0].heading.rank
        peers = [one for one in candidates if one.heading.rank == rank]
        ends = [one for one in peers if one.heading.has("end")]
        starts = [one for one in peers if one not in ends]
        if rank is Rank.NAMED:
            return peers
        if starts and ends:
            return [self.one_of(starts), self.one_of(ends)]
        numbered = [_digit(one) for one in peers] == ["1", "2"] and len(self.all("proppant")) < 2
        if numbered and not recorded and peers[0].heading.role == "concentration":
            first, last = peers[0].legible, peers[1].legible
            if not (last < first).any() and (first * last > 0).any():
                return peers
        return [self.one_of(peers)]

    def _mention_rivals(self, chosen: Column, candidates: list[Column]) -> None:
        """Columns of a known kind, such as the design or the bottomhole value, may differ from that which is read."""
        for other in candidates if chosen.heading.rank is not Rank.NAMED else ():
            if other.use or other.heading.rank < Rank.GUESSED or other.is_zero or agree(chosen, other, 3 * _SAME):
                continue
            if np.nansum(other.legible) > _SAME * np.nansum(chosen.legible):
                role = chosen.heading.role or ""
                self.origin.warn(
                    f"'{other.heading.text}' looks like a {noun(role)}, and is not used: '{chosen.heading.text}' is. "
                    f"If that is right, name it as schedule.columns.{role}"
                )

    def rate(self) -> list[Column]:
        """The rate of slurry, or else that of clean fluid: one column, or the two ends of a ramp."""
        every = self.all("rate") + self.all("clean_rate")
        if not every:
            empty = next((one for one in self.columns if one.heading.role in ("rate", "clean_rate")), None)
            if empty:
                raise empty.fault(None, "is empty; give the rate")
            raise self.origin.fault(None, "", "has no rate. Head its column as in 'Slurry Rate (bpm)'")
        tiers = {Rank.NAMED: 0, Rank.DESIGN: 2, Rank.GUESSED: 3}
        live = self._live(sorted(every, key=lambda one: tiers.get(one.heading.rank, 1)))
        if live[0].heading.rank is not Rank.NAMED:  # a ramp may start from rest
            live += [one for one in every if one not in live and one.heading.has("start", "end")]
        role = live[0].heading.role or ""
        peers = [one for one in live if one.heading.role == role]
        whole = [one for one in peers if one.heading.has("total", "slurry") and one.heading.rank is Rank.PLAIN]
        if whole:  # beside the rates of single pumps
            peers = [one for one in peers if one in whole or not _digit(one)]
        chosen = self._ramp(peers, recorded=False)
        self.take(role, "slurry rate" if role == "rate" else "rate of clean fluid", *chosen)
        self._mention_rivals(chosen[0], every)
        return chosen

    def by_proppant(self, role: str) -> list[Column]:
        """The columns of a role that each hold one proppant, if the table has such."""
        found = [one for one in self.all(role) if one.heading.rank is Rank.NAMED or not one.is_zero]
        if found and found[0].heading.rank is Rank.NAMED:
            several = len(found) > 2 or (len(found) > 1 and (role == "mass" or any(c.heading.mesh for c in found)))
            return found if several or found[0].heading.mesh else []
        kinds: dict[str, Column] = {}
        for one in sorted(found, key=lambda one: one.heading.has("cumulative", "total", "design", "downhole")):
            if one.heading.mesh or (role == "mass" and re.search("(?i)ceramic|resin|rcs|baux", one.heading.name)):
                kind = [word for word in re.findall("[a-z]+", one.heading.name.lower()) if _is_brand(word)]
                kinds.setdefault(f"{one.heading.mesh} {kind}", one)
        if kinds and role == "mass" and not any(one.heading.mesh for one in kinds.values()):  # sand beside ceramic
            sands = [one for one in found if one not in kinds.values() and "sand" in one.heading.name.lower()]
            return [*kinds.values(), *sands[:1]]
        return list(kinds.values())

    def concentration(self, recorded: bool) -> list[Column]:
        """That of all proppant: no column, one, or the two ends of a ramp."""
        apart = self.by_proppant("concentration")
        every = [one for one in self.all("concentration") if not (one.heading.mesh or one in apart)]
        if not every or (self.origin.named.get("mass") and not self.is_named("concentration")):
            return []
        live = every if self.is_named("concentration") else self._live(every)
        live += [one for one in every if one not in live and one.heading.has("start") and not live[0].is_zero]
        chosen = self._ramp(live, recorded)
        self.take("concentration", "proppant concentration", *chosen)
        if len(chosen) > 1:
            chosen[1].use = "concentration at the end of the stage"
        if not chosen[-1].is_zero:
            self._mention_rivals(chosen[0], self.all("concentration", Rank.DOUBTFUL))
        return chosen

    def refuse_unread_sand(self) -> None:
        """For a table from which no proppant has been read. Raises CaseError if a column seems to hold some."""
        for one in filter(_may_hold_sand, self.columns):
            if not self.is_named(role := "mass" if one.heading.role in ("mass", "proppant") else "concentration"):
                raise self._unread(one, role)

    def _unread(self, column: Column, role: str) -> CaseError:
        heading = column.heading
        mend = "Give each row's proppant as 'Prop Conc (ppa)' or 'Prop Mass (lb)'"
        self.origin.guesses[role] = (UNKNOWN,)
        if heading.has("ratio", "volume"):
            return column.fault(None, f"is a bulk volume of proppant, which does not tell its mass. {mend}")
        if heading.role not in ("concentration", "mass") or heading.has("rate"):
            return column.fault(
                None, f"shows that proppant is pumped, and no column that is read says how much. {mend}"
            )
        self.origin.guesses[role] = (heading.text,)
        return self.origin.fault(None, "", f"is '{heading.text}' the concentration, or an amount of proppant? {mend}")


def _is_brand(word: str) -> bool:
    """Whether a word tells one proppant from another of its size."""
    return words_in(word) in (["?"], ["proppant"]) and not word.startswith(("prop", "sand"))


def _may_hold_sand(column: Column) -> bool:
    heading = column.heading
    if heading.role == "proppant":  # numbers that are no mesh sizes
        amounts = [(cell, split_number(cell)[1]) for cell in set(column.cells) if starts_with_number(cell)]
        return any(
            is_unit(unit, LOADING, MASS) or not (unit or is_mesh(cell) or "/" in cell or not cell.strip("0.,"))
            for cell, unit in amounts
        )
    if heading.rank is not Rank.DOUBTFUL or heading.role is None or column.is_zero:
        return False
    if heading.role == "density":
        density = column.legible[column.legible > 0]
        return density.size > 0 and bool(np.percentile(density, 95) > 1.04 * np.percentile(density, 5))
    surely = heading.has("proppant", "mesh") or heading.mesh or heading.unit.lower() in ADDED or heading.role == "mass"
    # An additive's dose or a fluid's density is the same in every row. Proppant is not: there is a pad.
    return any(map(starts_with_number, column.shapes)) and bool(surely or len(set(column.cells)) > 1)
