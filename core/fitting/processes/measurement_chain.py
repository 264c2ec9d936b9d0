"""The hidden chain in which each band of a noisy measurement is replaced by its levels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.fitting.processes.chain import Chain
from core.fitting.processes.changing_course import weighted
from core.fitting.processes.measurement import Levels
from core.model.basics import Bools, Floats, Ints
from core.model.states import Arrow, Model


@dataclass(frozen=True, eq=False)
class LevelChain(Chain):
    """The levels come first, and then the states that are no bands. A step within a band is no arrow of the model."""

    levels: Levels
    bands: Chain  # the chain that it refines
    steps: Ints  # the hidden arrows that are steps between levels, in the order of `levels.ladder`
    origin: Ints  # for each hidden arrow: the one of `bands` whose rate it has or, for a step, follows
    coarse_state: Ints  # for each hidden state: the one of `bands` that it is, or is a level of

    @classmethod
    def over(cls, bands: Chain, levels: Levels) -> "LevelChain":
        coarse, ladder = bands.hidden, levels.ladder
        others = np.setdiff1d(np.arange(len(coarse.states)), levels.states)
        coarse_state = np.append(levels.states[levels.band_of], others)
        states = (*ladder.states, *(coarse.states[state] for state in others))

        origins: dict[Arrow, int] = {}
        for origin, (source, target) in enumerate(coarse.arrows):
            if coarse.index[target] in others:
                for state in np.flatnonzero(coarse_state == coarse.index[source]):
                    origins[states[state].name, target] = origin
        crossings = np.reshape([coarse.arrows.index(arrow) for arrow in levels.band_ladder.arrows], (-1, 2))
        next_cut = np.minimum(levels.band_of[:-1], len(crossings) - 1)
        origins |= dict(zip(ladder.arrows, crossings[next_cut].ravel().tolist(), strict=True))

        hidden = Model(states, tuple(origins))
        followed = np.array([origins[arrow] for arrow in hidden.arrows])
        within_band = coarse_state[hidden.sources] == coarse_state[hidden.targets]
        return cls(
            model=bands.model,
            hidden=hidden,
            state_of=bands.state_of[coarse_state],
            arrow_of=np.where(within_band, -1, bands.arrow_of[followed]),
            levels=levels,
            bands=bands,
            steps=np.array([hidden.arrows.index(arrow) for arrow in ladder.arrows]),
            origin=followed,
            coarse_state=coarse_state,
        )

    @property
    def others(self) -> Ints:
        """The hidden states of `bands` that are no bands."""
        return self.coarse_state[self.levels.count :]

    @cached_property
    def plain(self) -> Chain:
        """The same, with each hidden state as a state of its own."""
        return Chain.of(self.hidden)

    @cached_property
    def between_bands(self) -> Ints:
        """The model's arrows, in the order of `levels.band_ladder`."""
        return np.array([self.model.arrows.index(arrow) for arrow in self.levels.band_ladder.arrows])

    @cached_property
    def is_band(self) -> Bools:
        return np.isin(np.arange(len(self.model.states)), self.levels.states)

    @cached_property
    def near_cuts(self) -> Floats:
        """[arrow between bands, step]: how far each step belongs to each cut. Between two cuts it is shared."""
        levels = self.levels
        cuts = np.log(levels.measurement.cuts)
        nearness = np.array([np.interp(levels.edges[1:-1], cuts, own) for own in np.eye(len(cuts))])
        return np.asarray(np.kron(nearness, np.eye(2)))

    def by_state(self, matrices: Floats) -> Floats:
        """A LevelCourse has spread the people of each state over its levels already, so only the columns are summed."""
        if np.isinf(matrices).any():
            return weighted(self.membership.T, matrices.swapaxes(-1, -2)).swapaxes(-1, -2)
        return np.asarray(matrices @ self.membership)

    def refined_logs(self, logs: Floats) -> Floats:
        """Changes [..., hidden arrow of `bands`] in the log rates, as changes [..., hidden arrow] here."""
        refined: Floats = logs[..., self.origin]
        up, down = refined[..., self.steps[:1]], refined[..., self.steps[1:2]]
        refined[..., self.steps] = (up + down) / 2 + (up - down) * self.levels.lean_weights
        return refined
