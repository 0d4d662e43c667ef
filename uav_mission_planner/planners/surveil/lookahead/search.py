"""Runs the kernels on a sketch, in pieces short enough to keep to a time limit."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.planners.records import Records
from uav_mission_planner.planners.request import MAX_VISITS, Request
from uav_mission_planner.planners.surveil.lookahead import anneal_kernel, matching_kernel
from uav_mission_planner.planners.surveil.lookahead.agenda import MOST_EDITS, Agenda, Roster
from uav_mission_planner.planners.surveil.lookahead.event_kernel import Market, Policy, hold_events
from uav_mission_planner.planners.surveil.lookahead.sketch import (
    NOTHING,
    WATCH,
    Indices,
    Sketch,
    State,
)


class Tuning(NamedTuple):
    """Temperatures are in units of the mean value of an option."""

    policy: Policy
    """Its `least_time_price` is in units of the mean value of a second's watching."""
    hot: float
    cold: float
    spread: float
    work_of_a_visit: int
    share_for_matching: float


CIRCLING = Tuning(Policy(0.01, 0.2, 1.2, 0.95, 0.0, 0.07), 0.01, 0.0015, 8, 3, 0.1)
FLYING = Tuning(Policy(0.5, 0.6, 2.0, 1.0, 0.75, 0.03), 0.15, 0.03, 1000, 16, 0.2)
_PIECE = 600_000  # of work, between two looks at the clock; a unit takes about 8 ns
_FEWEST_PIECES = 8
_FEWEST_MOVES = 3
_LEADERS = 32
_WORK_OF_A_CALL = 15_000
_COST_OF_FLYING_A_VISIT = 6  # in visits written down and checked
_CLOSE_ENOUGH = 1 - 1e-6  # of the bound
_score = attrgetter("score")


class Draft(NamedTuple):
    score: float
    genes: Indices
    watches: Records

    @property
    def value(self) -> float:
        return float(self.watches["worth"].sum())


class Search:
    def __init__(self, request: Request, sketch: Sketch, start: State) -> None:
        self._sketch, self._start, self._state = sketch, start, start.copy()
        self._request, self._random = request, np.random.default_rng(abs(request.seed))
        options, targets = sketch.options, len(sketch.targets)
        self._market = Market(
            np.maximum(start.vehicles["ready"], sketch.rules[0]["now"]),
            np.zeros(targets),
            np.zeros(_LEADERS),
            np.zeros(len(sketch.vehicles), matching_kernel.BIDDER),
            np.empty(len(options), matching_kernel.BID),
            np.zeros(targets, matching_kernel.LOT),
            np.zeros(targets, np.int64),
            np.zeros(1, WATCH),
            int(options["sensor"].max()) + 1,
        )
        self._tuning = FLYING if sketch.rules[0]["flies"] else CIRCLING
        self._mean_value = float(options["value"].mean()) or 1.0
        rate = self._mean_value / float(sketch.targets["dwell"].mean())
        usual = self._tuning.policy
        self._policy = usual._replace(least_time_price=usual.least_time_price * rate)
        self._work = 0

    def first_draft(self) -> Draft:
        return self._match_all_day(self._policy, may_be_cut=False)

    def first_event(self) -> Draft:
        return self._play(next(self._hold_events(self._policy, 0)))

    def best_draft(
        self, hint: Indices, work: int, bound: float, report: Callable[[float, float], None]
    ) -> Draft:
        """`report` is told the share done and the best value so far."""
        matched = self.first_draft()
        work_of_a_day, seconds = self._work, self._time_left(matched)

        def share_done(best: Draft) -> float:
            left = self._time_left(best)
            if left <= 0 or seconds <= 0 or best.value >= _CLOSE_ENOUGH * bound:
                return 1.0
            share = max(self._work / work, 1 - left / seconds if math.isfinite(left) else 0.0)
            report(min(share, 1.0), best.value)
            return share

        # Annealing gains nothing until it can try a fair number of moves for each visit.
        moves = work / max(1, len(matched.genes) * self._work_of_a_play(matched))
        for_matching = self._tuning.share_for_matching if moves > _FEWEST_MOVES else 1.0
        policy = self._policy
        while share_done(matched) + work_of_a_day / work < for_matching:
            factors = np.exp(self._random.normal(0, 0.5, len(policy)))
            varied = Policy(*(factors * policy).tolist())
            if (draft := self._match_all_day(varied, may_be_cut=True)).score > matched.score:
                matched, policy = draft, varied
        best = draft = max(self._play(hint), matched, key=_score)
        if for_matching == 1:
            return best
        hot, cold = self._tuning.hot, self._tuning.cold
        while (share := share_done(best)) < 1:
            temperature = self._mean_value * hot * (cold / hot) ** share
            draft, best = self._anneal(
                draft, best, temperature, min(_PIECE, work // _FEWEST_PIECES)
            )
        return best

    def _play(self, genes: Indices) -> Draft:
        """Leaves out what cannot be flown, and sorts the rest by its start."""
        watches = np.zeros(len(genes), WATCH)
        score = anneal_kernel.play(self._sketch, self._start, self._state, genes, watches)
        flown = np.flatnonzero(watches["length"] > 0)
        flown = flown[np.argsort(watches["start"][flown], kind="stable")]
        return Draft(score, genes[flown], watches[flown])

    def _match_all_day(self, policy: Policy, *, may_be_cut: bool) -> Draft:
        for genes in self._hold_events(policy, _PIECE):
            if self._request.out_of_time(3 * len(genes)) and may_be_cut:
                break
        return self._play(genes)

    def _hold_events(self, policy: Policy, piece: int) -> Iterator[Indices]:
        """Yields the genes so far, after each `piece` of work and at the day's end."""
        state, mapped, genes = self._start.copy(), 0, np.empty(MAX_VISITS, np.int64)
        market, work = self._market._replace(wakes=self._market.wakes.copy()), piece + 1
        while work > piece:
            mapped, work = hold_events(self._sketch, state, policy, market, genes, mapped, piece)
            self._work += work + _WORK_OF_A_CALL
            yield genes[:mapped]

    def _time_left(self, draft: Draft) -> float:
        return self._request.time_left(_COST_OF_FLYING_A_VISIT * len(draft.genes))

    def _work_of_a_play(self, draft: Draft) -> int:
        return len(draft.genes) * self._tuning.work_of_a_visit + len(self._sketch.targets) // 4

    def _anneal(
        self, draft: Draft, best: Draft, temperature: float, work: int
    ) -> tuple[Draft, Draft]:
        vehicles, targets = self._option_for.shape
        slots = len(draft.genes) * 3 // 2 + 2 * MOST_EDITS
        genes = np.full(slots, NOTHING, np.int64)
        genes[np.linspace(0, slots, len(draft.genes) + 2)[1:-1].astype(int)] = draft.genes
        agenda = Agenda(
            genes,
            genes.copy(),
            np.array([draft.score, best.score]),
            np.zeros(slots, WATCH),
            np.zeros(vehicles),
            Roster(np.zeros(vehicles + 1, np.int64), np.zeros(slots, np.int64)),
            Roster(np.zeros(targets + 1, np.int64), np.zeros(slots, np.int64)),
            self._option_for,
            np.zeros((MOST_EDITS, 3), np.int64),
            self._random.integers(2**63, size=1, dtype=np.uint64),
        )
        cooling = anneal_kernel.Cooling(
            temperature, float(self._tuning.spread), self._work_of_a_play(draft), work
        )
        anneal_kernel.anneal(self._sketch, self._start, self._state, agenda, cooling)
        self._work += work + _WORK_OF_A_CALL
        if agenda.scores[1] > best.score:
            best = max(best, self._play(agenda.best), key=_score)
        return self._play(agenda.genes), best

    @cached_property
    def _option_for(self) -> NDArray[np.int32]:
        options, shape = (
            self._sketch.options,
            (len(self._sketch.vehicles), len(self._sketch.targets)),
        )
        pairs = np.ravel_multi_index((options["vehicle"], options["target"]), shape)
        table = np.full(shape, NOTHING, np.int32)
        offered, firsts = np.unique(pairs, return_index=True)
        table.flat[offered] = firsts
        return table
