"""Allocating, enlarging and copying the arrays of a batch of episodes."""

import itertools
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, cast

import numpy as np

from sfcenv.engine import records
from sfcenv.engine.handles import Group
from sfcenv.engine.held_routes import segments_for
from sfcenv.engine.lanes import WIDTH
from sfcenv.engine.records import LEGS, Array, Frontier, Graph, Scratch, Search, Shortlist, Tables
from sfcenv.engine.state import EPISODE, Layout, State
from sfcenv.scenario.requests import RequestTable

_CACHE_LINE_BYTES = 64
_FIRST_CHAIN_SLOTS = 16
_USUAL_HOPS = 8


def _sizes_for_chains(tables: Tables, chains: int) -> dict[str, int]:
    longest, has_measured = len(tables.switches) - 1, len(tables.measurements.numbers) > 0
    most_on_one_server = chains * ((longest + 1) // 2)
    return {
        "chain_slots": chains,
        "visit_slots": chains * longest,
        "sub_chain_slots": has_measured * chains * longest,
        "line_slots": has_measured * (most_on_one_server + 1),
    }


def _first_sizes(tables: Tables, requests: int) -> dict[str, int]:
    """The length of each axis that a `Layout` may name."""
    (steps, blocks), arcs = tables.switches.shape, len(tables.graph.arcs)
    longest_path = steps * (len(tables.graph.first_out) - 2)  # a route for each step, and none has a loop
    return dict(
        one=1,
        servers=len(tables.tariffs),
        blocks=blocks,
        resources=len(tables.capacity),
        types=len(tables.vnfs),
        padded_arcs=arcs + -arcs % WIDTH,
        steps=steps,
        longest_path=longest_path,
        requests=requests,
        logged_visits=requests * (steps - 1),
        sub_chain_lists=len(tables.tariffs) if len(tables.measurements.numbers) else 0,
        **_sizes_for_chains(tables, _FIRST_CHAIN_SLOTS),  # these and the rest grow as an episode needs
        segment_slots=2 * _FIRST_CHAIN_SLOTS + segments_for(longest_path),
        visit_types=0,
        rule_words=0,
        logged_hops=requests * _USUAL_HOPS + longest_path,
    )


@cache
def _layouts(kind: type) -> dict[str, Layout]:
    return {name: annotation.__metadata__[0] for name, annotation in kind.__annotations__.items()}


def _empty(layout: Layout, rows: int, sizes: Mapping[str, int], tables: Tables) -> Array:
    array = np.zeros((rows, *(sizes[axis] for axis in layout.axes.split())), layout.dtype)
    if layout.clear:
        layout.clear(array, tables)
    return array


def allocated(kind: type[Group], tables: Tables, rows: int, requests: int) -> Group:
    """The `State` or `Log` of networks on which nothing runs, before their first request."""
    sizes, layouts = _first_sizes(tables, requests), _layouts(kind).values()
    return kind(*(_empty(layout, rows, sizes, tables) for layout in layouts))


def _sizes_of(layout: Layout, array: Array) -> dict[str, int]:
    return dict(zip(layout.axes.split(), array.shape[1:], strict=True))


def empty_row(states: State, tables: Tables) -> State:
    """A batch of one row like those of `states`, on which nothing runs."""
    pairs = zip(_layouts(State).values(), states, strict=True)
    return State._make(_empty(layout, 1, _sizes_of(layout, array), tables) for layout, array in pairs)


def grown(group: Group, tables: Tables, **sizes: int) -> Group:
    """The same content, with the named axes longer."""
    arrays = list(group)
    for index, (layout, old) in enumerate(zip(_layouts(type(group)).values(), group, strict=True)):
        if sizes.keys() & layout.axes.split():
            arrays[index] = _empty(layout, len(old), _sizes_of(layout, old) | sizes, tables)
            arrays[index][tuple(map(slice, old.shape))] = old
    return type(group)(*arrays)


def with_space_for(states: State, tables: Tables, chains: int = 1) -> State:
    """The same states, enlarged if need be so that each row has slots for `chains` more, however routed."""
    sizes: dict[str, int] = {}
    cursor = states.cursor[:, 0]
    if (needed := int(cursor["running"].max()) + chains) > states.chains.shape[1]:
        sizes.update(_sizes_for_chains(tables, max(needed, 2 * states.chains.shape[1])))
    held, reserve = int(cursor["segments_held"].max()), chains * segments_for(states.path.shape[1])
    if held + reserve >= states.segments.shape[1]:
        sizes.update(segment_slots=2 * held + reserve + 1)
    return grown(states, tables, **sizes) if sizes else states


def new_search(graph: Graph) -> Search:
    nodes, pushes = len(graph.first_out) - 1, len(graph.arcs) + 1
    return Search(
        trees=np.zeros((len(LEGS), nodes), records.LABEL),
        is_grown=np.zeros(len(LEGS), bool),
        frontier=Frontier(
            ends=np.zeros(1, records.ENDS),
            line=np.zeros(2 * pushes + 1, records.ENTRY),
            heap=np.zeros(pushes, records.ENTRY),
        ),
        is_closed=np.zeros(nodes, bool),
        closed=np.zeros(nodes, np.uint32),
    )


def new_scratch(tables: Tables) -> Scratch:
    def shortlist(count: int) -> Shortlist:
        return Shortlist(np.zeros(count // WIDTH + 1, np.uint32), np.zeros(count + WIDTH, np.uint32))

    blocks = len(tables.machines)
    return Scratch(
        details=np.zeros(blocks, records.DETAIL),
        completions=np.zeros(blocks, records.COMPLETION),
        measured_rests=np.zeros(blocks, records.MEASURED_REST),
        lengths=np.zeros((2, blocks), records.LENGTH),
        servers=shortlist(blocks * WIDTH),
        arcs=shortlist(len(tables.graph.arcs)),
        search=new_search(tables.graph),
    )


def raw(array: Array) -> Array:
    """The array as bytes, which numpy copies many times faster than records."""
    return array.view(np.uint8)


def packed(group: Group) -> Group:
    """A copy of nested tuples of arrays in one allocation, each array on cache lines of its own.

    numpy asks for huge pages for a large one, which makes a batch faster.
    """
    memory = np.empty(_packed_bytes(group) + _CACHE_LINE_BYTES, np.uint8)
    return cast(Group, _copy_into(memory, group, -memory.ctypes.data % _CACHE_LINE_BYTES))


def _packed_bytes(part: Any) -> int:
    if isinstance(part, tuple):
        return sum(map(_packed_bytes, part))
    return int(-(-part.nbytes // _CACHE_LINE_BYTES) * _CACHE_LINE_BYTES)


def _copy_into(memory: Array, part: Any, start: int) -> Any:
    if isinstance(part, tuple):
        starts = itertools.accumulate(map(_packed_bytes, part), initial=start)
        members = [_copy_into(memory, member, next(starts)) for member in part]
        return getattr(part, "_make", tuple)(members)
    copy = np.ndarray(part.shape, part.dtype, memory, start)
    raw(copy)[...] = raw(part)
    return copy


def copied(group: Group, sharing: Collection[str] = EPISODE) -> Group:
    """A copy of a named tuple of arrays, except for those that it shares. No step changes requests."""
    pairs = zip(cast(Any, group)._fields, group, strict=True)
    return type(group)(
        *(a if name in sharing else np.ndarray(a.shape, a.dtype, bytearray(raw(a))) for name, a in pairs)
    )


def detached(states: State, pending: Array) -> State:
    """A copy of a batch of one that shares nothing. Its requests are the running, then the `pending`."""
    copy = copied(states)
    slots = copy.departures["chain"][0, : copy.cursor["running"].item()]
    numbers = copy.chains["request"][0]
    slots = slots[numbers[slots].argsort()]
    running = raw(states.requests[0, :, None]).take(numbers[slots], axis=0)
    requests = np.concatenate([running.ravel(), raw(pending)]).view(pending.dtype)
    numbers[slots], copy.cursor["request"] = np.arange(len(slots)), len(slots)
    positions = np.arange(states.steps.shape[1] - 1)
    visits = (pending["first_visit"][:, None] + positions).ravel()
    types, rules = (
        states.visit_types.take(visits, 1, mode="clip"),
        states.visit_rules.take(visits, 1, mode="clip"),
    )
    requests["first_visit"][len(slots) :] = np.arange(len(pending)) * len(positions)
    return copy._replace(requests=requests[None], visit_types=types, visit_rules=rules)


def request_table(states: State, row: int, requests: Array) -> RequestTable:
    """Some `requests` of a row, with a view of their visits."""
    return RequestTable(requests, states.visit_types[row].view(np.int16), states.visit_rules[row])


def only_row(group: Group, row: int) -> Group:
    """A view of one row, as a batch of one."""
    return group if len(group[-1]) == 1 else type(group)(*(array[row : row + 1] for array in group))


def repeated(group: Group, rows: int) -> Group:
    """A view of a batch of one as so many equal rows, for `packed` to copy."""
    shapes = ((rows, *array.shape[1:]) for array in group)
    return type(group)(
        *(np.ndarray(s, a.dtype, a, 0, (0, *a.strides[1:])) for a, s in zip(group, shapes, strict=True))
    )
