"""A visit's hold on its server and its instance."""

import numpy as np

from sfcenv.engine.accounts import on_grid
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import CPU, NONE, Record, State, Tables
from sfcenv.scenario.schema import TOLERANCE


@compiled
def fullest_with_room(state: State, vnf: int, server: int, mbps: float) -> int:
    """The slot of the instance that a visit would join, the oldest among equals, or NONE."""
    pool = state.pools[vnf, server]
    if mbps > pool.most_room_mbps + TOLERANCE:
        return NONE
    best, least_room, slot = NONE, np.inf, pool.first
    while slot != NONE:
        room = state.instances[slot].room_mbps
        if mbps <= room + TOLERANCE and room <= least_room + TOLERANCE:
            best, least_room = slot, room
        slot = state.instances[slot].next
    return best


@compiled
def _measure_pool(state: State, vnf: int, server: int) -> None:
    pool = state.pools[vnf, server]
    most_room, slot = -np.inf, pool.first
    while slot != NONE:
        most_room = max(most_room, state.instances[slot].room_mbps)
        slot = state.instances[slot].next
    pool.most_room_mbps = most_room


@compiled
def _count_instance(tables: Tables, state: State, vnf: int, server: int, sign: int) -> None:
    for resource in range(state.free.shape[1]):
        state.free[server, resource] -= sign * on_grid(
            tables.demand[vnf, resource], tables.capacity[server, resource]
        )
    state.servers[server].instances += sign
    state.type_counts[vnf].instances += sign
    state.cursor[0].instances += sign


@compiled
def start_instance(tables: Tables, state: State, vnf: int, server: int) -> int:
    cursor, pool = state.cursor[0], state.pools[vnf, server]
    slot: int = state.instance_slots[cursor.instances]
    instance = state.instances[slot]
    instance.room_mbps, instance.until_h, instance.visits = tables.vnfs[vnf].capacity_mbps, 0.0, 0
    instance.id = cursor.instances_started
    cursor.instances_started += 1
    if tables.vnfs[vnf].shared:
        instance.next, pool.first = pool.first, slot
    _count_instance(tables, state, vnf, server, 1)
    return slot


@compiled
def _stop_instance(tables: Tables, state: State, vnf: int, server: int, slot: int) -> None:
    pool = state.pools[vnf, server]
    if pool.first == slot:
        pool.first = state.instances[slot].next
    elif tables.vnfs[vnf].shared:
        before = pool.first
        while state.instances[before].next != slot:
            before = state.instances[before].next
        state.instances[before].next = state.instances[slot].next
    _count_instance(tables, state, vnf, server, -1)
    state.instance_slots[state.cursor[0].instances] = slot


@compiled
def hold(tables: Tables, state: State, request: Record, vnf: int, visit: Record, sign: int) -> None:
    """Add a visit to its instance and server (sign 1), or remove it (-1)."""
    machine, server = tables.machines[visit.server], state.servers[visit.server]
    cpu = tables.capacity[visit.server, CPU]
    cores = on_grid(visit.switching_cores, cpu)
    was_active = server.visits > 0
    server.visits += sign
    if was_active != (server.visits > 0):
        cores += on_grid(machine.base_cores, cpu)
        state.cursor[0].active_servers += sign
    state.free[visit.server, CPU] -= sign * cores
    server.spare_rps -= sign * on_grid(request.rate_rps, machine.speed_rps)
    server.wait_ms = 1000 / server.spare_rps

    instance = state.instances[visit.instance]
    instance.room_mbps -= sign * on_grid(request.bandwidth_mbps, tables.vnfs[vnf].capacity_mbps)
    instance.visits += sign
    if instance.visits == 0:
        _stop_instance(tables, state, vnf, visit.server, visit.instance)
    _measure_pool(state, vnf, visit.server)
