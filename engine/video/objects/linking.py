"""Links pieces into objects, across the times in which they are hidden or share a region with others."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from scipy import sparse

from engine.video.objects.boxes import sides
from engine.video.objects.tracklets import chain
from engine.video.objects.tracks import AREA, BOX, CENTROID, LOOK

RECENT, STEPS = 15, 4  # rows at a piece's end that give its size and look, and its velocity
SHRED, SHRED_ROWS = 0.45, 5  # a piece of less than this share of its neighbours, and so short, is what a pole leaves
# What is usual between two pieces of one object. Each term of a link's cost is about 1 at that.
COLOUR, GROWTH, STRAY, SWERVE = 7, 0.5, 0.25, 0.4  # levels; log area; of its size; of the way that it goes unseen
UNKNOWN_STRAY = 0.6  # of its size, for what was seen only once and has no velocity
UNSEEN, SHARED = 8, 13  # the most that a link may cost; an object that joins others must come out somewhere
WAITING, THROUGH_ONE, MOTION = 2, 4, 3  # the cost of the longest gap; of passing a lone piece; and motion's weight
MOST_SEARCHED = 40  # pieces, for the way out of a group
ROOM, ROOMIEST = 0.6, 0.7  # a group has room if so much of an object is beyond its members' bulk, at this quantile


@dataclass(frozen=True, slots=True)
class End:
    position: int
    centre: np.ndarray
    velocity: np.ndarray
    sides: np.ndarray
    bulk: float  # its area, with the perspective taken out
    look: np.ndarray


@dataclass(eq=False, slots=True)
class Tracklet:
    rows: np.ndarray
    ends: tuple[End, End]
    capacity: float  # its bulk when its members overlap least
    neighbours: tuple[list["Tracklet"], list["Tracklet"]] = field(default_factory=lambda: ([], []))  # before, and after
    is_shred: bool = False
    members: int = 0
    load: float = 0  # their bulk

    def branches(self, way: int) -> int:
        return sum(not each.is_shred for each in self.neighbours[way])

    @property
    def is_lone(self) -> bool:
        return not self.is_shred and self.branches(0) < 2 and self.branches(1) < 2

    def admit(self, bulk: float) -> None:
        self.members, self.load = self.members + 1, self.load + bulk


Route: TypeAlias = list[Tracklet]
_Links: TypeAlias = dict[tuple[Tracklet, Tracklet], tuple[float, Route]]  # a cost, and the pieces between


def find_routes(
    rows: np.ndarray, positions: np.ndarray, longest_gap: int, cuts: Sequence[int]
) -> Generator[None, None, list[Route]]:
    """The pieces that each object passes through. It may be unseen for `longest_gap` frames, but not across a cut.

    1. A piece that several others pass into, or out of, is a group. The rest are lone.
    2. Each lone piece is matched with one that follows, by look, size and motion: through groups, or across a gap.
    3. An object with no match stays with the group that it joined, if that has room for it.
    """
    pieces = yield from _pieces(rows, positions, cuts)
    ending, starting = ([each for each in pieces if not (each.is_shred or each.branches(way))] for way in (1, 0))
    for earlier, later in _matched((yield from _across_gaps(ending, starting, longest_gap, cuts))):
        earlier.neighbours[1].append(later)
        later.neighbours[0].append(earlier)
    lone = [each for each in pieces if each.is_lone]
    links = yield from _across_gaps(lone, lone, longest_gap, cuts)
    for piece in lone:
        links.update(_through_groups(piece))
        yield
    routes = _chained(lone, {earlier: [*links[earlier, later][1], later] for earlier, later in _matched(links)})
    for route in sorted(routes, key=lambda route: -sum(len(each.rows) for each in route if each.is_lone)):
        _extend(route)
        yield
    for piece in pieces:
        if not (piece.members or piece.is_shred):
            piece.admit(piece.ends[0].bulk)
            routes.append([piece])
            _extend(routes[-1])
    return [[each for each in route if not each.is_shred] for route in routes]


def _pieces(rows: np.ndarray, positions: np.ndarray, cuts: Sequence[int]) -> Generator[None, None, list[Tracklet]]:
    numbers, edges = yield from chain(rows, positions, cuts)
    order, bulks, pieces = np.argsort(numbers, kind="stable"), _bulks(rows, numbers), []
    for own in np.split(order, np.cumsum(np.bincount(numbers))[:-1]) if len(order) else ():
        first, last = (
            _end(rows[each], positions[each], bulks[each]) for each in (own[:RECENT], own[: -RECENT - 1 : -1])
        )
        pieces.append(Tracklet(own, (first, last), np.sort(bulks[own])[int(ROOMIEST * len(own))]))
        yield
    for earlier, later in edges.tolist():
        pieces[earlier].neighbours[1].append(pieces[later])
        pieces[later].neighbours[0].append(pieces[earlier])
    for piece in pieces:
        beside = [max(each.ends[1 - way].bulk for each in own) for way, own in enumerate(piece.neighbours) if own]
        piece.is_shred = len(piece.rows) <= SHRED_ROWS and piece.capacity < SHRED * min(beside, default=0)
    return pieces


def _bulks(rows: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Things grow as they come down the picture. The rate is learnt within pieces, so they may be of any sizes."""
    heights, logs, counts = rows[:, CENTROID][:, 1], np.log(rows[:, AREA]), np.bincount(pieces)
    down, grown = (each - (np.bincount(pieces, each) / counts)[pieces] for each in (heights, logs))
    return rows[:, AREA] * np.exp(-max(down @ grown / (down @ down + 1), 0) * heights)


def _end(rows: np.ndarray, positions: np.ndarray, bulks: np.ndarray) -> End:
    """The rows run inwards from it."""
    inner = min(STEPS, len(rows) - 1)
    velocity = (rows[inner, CENTROID] - rows[0, CENTROID]) / float(positions[inner] - positions[0] or 1)
    size, bulk, look = (np.sort(each, axis=0)[len(rows) // 2] for each in (sides(rows[:, BOX]), bulks, rows[:, LOOK]))
    # Copies, since a view would keep all these rows alive.
    return End(int(positions[0]), rows[0, CENTROID].copy(), velocity, size.copy(), float(bulk), look.copy())


def _unlikeness(end: End, bulk: np.ndarray | float, look: np.ndarray) -> np.ndarray:
    return np.abs(look - end.look).mean(axis=-1) / COLOUR + np.abs(np.log(bulk / end.bulk)) / GROWTH


def _straying(end: End, gap: np.ndarray | int, centre: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """How far the way there is from a steady one, and how much of a turn it takes."""
    gap = np.asarray(gap)[..., None]
    way, turn = gap * (end.velocity + velocity) / 2, gap * (end.velocity - velocity) / 4
    missed, turned, gone = (np.hypot(each[..., 0], each[..., 1]) for each in (centre - end.centre - way, turn, way))
    stray = STRAY if end.velocity.any() else UNKNOWN_STRAY
    return (missed + turned) / (stray * end.sides.max() + SWERVE * gone)


def _across_gaps(
    ending: list[Tracklet], starting: list[Tracklet], longest: int, cuts: Sequence[int]
) -> Generator[None, None, _Links]:
    """`starting` are in order of time."""
    links: _Links = {}
    position, centre, velocity, bulk, look = (
        np.array([getattr(each.ends[0], name) for each in starting])
        for name in ("position", "centre", "velocity", "bulk", "look")
    )
    limits = np.append(cuts, np.inf)
    for piece in ending if starting else ():
        end = piece.ends[1]
        last = min(end.position + longest, limits[np.searchsorted(limits, end.position, "right")] - 1)
        near = slice(*np.searchsorted(position, [end.position, int(last)], "right"))
        gaps = position[near] - end.position
        costs = MOTION * _straying(end, gaps, centre[near], velocity[near]) + WAITING * gaps / longest
        costs += _unlikeness(end, bulk[near], look[near]) / 2
        for place in np.flatnonzero(costs < UNSEEN):
            links[piece, starting[near.start + place]] = costs[place] - UNSEEN, []
        yield
    return links


def _through_groups(piece: Tracklet) -> Iterator[tuple[tuple[Tracklet, Tracklet], tuple[float, Route]]]:
    end, seen = piece.ends[1], {piece}
    waiting: deque[tuple[Tracklet, Route, float]] = deque((each, [], 0.0) for each in piece.neighbours[1])
    while waiting and len(seen) < MOST_SEARCHED:
        reached, way, cost = waiting.popleft()
        if reached in seen:
            continue
        seen.add(reached)
        start = reached.ends[0]
        if reached.is_lone:
            swerve = np.log1p(_straying(end, start.position - end.position, start.centre, start.velocity))
            if (total := cost + float(MOTION * swerve + _unlikeness(end, start.bulk, start.look))) < SHARED:
                yield (piece, reached), (total - SHARED, way)
            cost += THROUGH_ONE
        onward = [(each, [*way, reached], cost) for each in reached.neighbours[1]]
        (waiting.extend if reached.is_lone else waiting.extendleft)(onward)


def _matched(links: _Links) -> list[tuple[Tracklet, Tracklet]]:
    """The pairs of least total cost. Leaving a piece unmatched costs 0."""
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    if not links:
        return []
    earlier, later = (list(dict.fromkeys(pair[side] for pair in links)) for side in (0, 1))
    places = [{piece: place for place, piece in enumerate(each)} for each in (earlier, later)]
    at = tuple(np.array([places[side][pair[side]] for pair in links], np.int32) for side in (0, 1))
    # An entry of 0 would be no link, and with whole numbers the search is sure to end.
    lift = 1 + max(SHARED, UNSEEN)
    costs = sparse.coo_array((np.array([cost + lift for cost, _ in links.values()]), at))
    whole = (1000 * sparse.hstack([costs, lift * sparse.eye_array(len(earlier))], "csr")).rint()
    pairs = min_weight_full_bipartite_matching(whole)
    return [(earlier[row], later[column]) for row, column in zip(*pairs, strict=True) if column < len(later)]


def _chained(lone: list[Tracklet], onward: dict[Tracklet, Route]) -> list[Route]:
    followers, routes = {way[-1] for way in onward.values()}, []
    for first in (each for each in lone if each not in followers):
        own = [first]
        while own[-1] in onward:
            own.append(onward[own[-1]][-1])
        route = [first, *(each for piece in own[:-1] for each in onward[piece])]
        routes.append(route)
        first.admit(first.ends[0].bulk)
        for piece, following in pairwise(own):
            for each in onward[piece]:
                each.admit(max(piece.ends[1].bulk, following.ends[0].bulk))
    return routes


def _extend(route: Route) -> None:
    seen = [each for each in route if each.members == 1] or route
    bulk = np.average([each.capacity for each in seen], weights=[len(each.rows) for each in seen])
    for way in (0, 1):
        while options := [each for each in route[-way].neighbours[way] if each.neighbours[way] or not each.is_shred]:
            piece = max(options, key=lambda each: each.capacity - each.load)
            if piece.members and piece.capacity - piece.load < ROOM * bulk:
                break
            piece.admit(bulk)
            route.insert(len(route) * way, piece)
