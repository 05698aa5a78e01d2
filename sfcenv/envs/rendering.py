"""`env.render()`: the accepted chains that are running, as text or as a picture."""

from collections.abc import Sequence

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from sfcenv.drawing.usage import NetworkUsage, running_at, usage_of
from sfcenv.engine.batch import Batch
from sfcenv.engine.records import NONE
from sfcenv.engine.results import placement_of
from sfcenv.engine.storage import request_table
from sfcenv.plan import Placement
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.requests import to_requests
from sfcenv.scenario.schema import TOLERANCE

_BAR_LENGTH = 20


def render(batch: Batch, row: int, mode: str | None) -> str | NDArray[np.uint8] | None:
    """After the last step this shows the last arrival's instant, and not the network that all have left."""
    if mode is None:
        return None
    decided, count = int(batch.states.cursor[row, 0]["request"]), batch.scenario.workload.count
    if decided == NONE:
        raise ResetNeeded("there is nothing to render; call reset() first")
    infrastructure, rows = batch.scenario.infrastructure, batch.states.requests[row]
    current = min(decided, count - 1)
    now_h = float(rows["arrival_h"][current])
    staying = np.flatnonzero((rows["arrival_h"] + rows["duration_h"])[:decided] > now_h + TOLERANCE)
    table = request_table(batch.states, row, rows[[*staying, current]])
    *requests, request = to_requests(table, infrastructure)
    placements = [placement_of(batch, row, index) for index in staying.tolist()]
    usage = usage_of(infrastructure, running_at(now_h, requests, placements))
    rejected = int(batch.logs.totals[row, 0]["rejections"].sum())
    stage = f"request {decided + 1} of {count}" if decided < count else f"all {count} decided"
    title = f"{infrastructure.name}: {stage}, hour {now_h:.1f}, {usage.chains} running, {rejected} rejected"
    if mode == "rgb_array":
        is_newest_staying = len(staying) and staying[-1] == decided - 1
        return _picture(infrastructure, usage, title, placements[-1] if is_newest_staying else None)
    lines = [title, *_server_lines(infrastructure, usage)]
    if decided < count:
        placed = batch.states.steps["server"][row, 1 : batch.states.cursor[row, 0]["position"] + 1]
        lines.insert(1, request_line(request, placed.tolist()))
    return "\n".join(lines) + "\n"


def _picture(
    infrastructure: Infrastructure, usage: NetworkUsage, title: str, newest: Placement | None
) -> NDArray[np.uint8]:
    from sfcenv.drawing.canvas import to_rgb
    from sfcenv.drawing.network import network_figure

    return to_rgb(network_figure(infrastructure, usage, title=title, newest=newest))


def request_line(request: Request, placed: Sequence[int]) -> str:
    """As in `a > firewall@3 > [nat] > proxy > b`, where the next step places the visit in brackets."""
    visits = [f"{vnf}@{server}" for vnf, server in zip(request.chain, placed, strict=False)]
    visits += [f"[{request.chain[len(placed)]}]", *request.chain[len(placed) + 1 :]]
    return " > ".join(filter(None, (request.ingress, *visits, request.egress)))


def _server_lines(infrastructure: Infrastructure, usage: NetworkUsage) -> list[str]:
    width = max(len(server.at) for server in infrastructure.servers)
    return [
        f"{index:>4} {server.at:<{width}} [{'#' * round((load or 0) * _BAR_LENGTH):.<{_BAR_LENGTH}}] "
        + (" off" if load is None else f"{load:4.0%}")
        for index, (server, load) in enumerate(zip(infrastructure.servers, usage.loads, strict=True))
    ]
