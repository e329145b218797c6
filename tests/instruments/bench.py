"""What the instrument tests stand on: a collector, scripted wires, and a simulator with chosen faults."""

import itertools
import sys
import time
from collections import deque
from contextlib import contextmanager

import pytest

from instruments.block import Block
from instruments.link import Link
from instruments.reader import Event, Reader
from instruments.setup import configure
from instruments.simulators import build_simulator
from instruments.simulators.server import PtyServer, TcpServer
from instruments.transports.base import Transport

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")

SOURCING = {"source_current": 1e-3, "compliance": 10, "output": True}


def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


class Collector:
    def __init__(self):
        self.blocks, self.events, self.rows = [], [], 0

    def __call__(self, item):
        if isinstance(item, Event):
            self.events.append(item)
        else:
            self.blocks.append(item)
            self.rows += len(item)

    @property
    def block(self):
        return Block.join(self.blocks)

    @property
    def values(self):
        """The valid readings of the main channel."""
        block = self.block
        return block.values[block.status[:, 0] == 0, 0].tolist()

    @property
    def kinds(self):
        return [event.kind for event in self.events]


@contextmanager
def reading(table, **options):
    got = Collector()
    got.reader = Reader(configure("dut", table), got, **options)
    try:
        got.description = got.reader.open()
        got.reader.start()
        yield got
    finally:
        got.reader.stop()


def collect(table, rows, **options):
    with reading(table, **options) as got:
        until(lambda: got.rows >= rows or got.reader.failure)
    assert got.reader.failure is None
    return got


def simulator_for(table, seed=1, **simulation):
    return build_simulator(configure("dut", table).new_driver(), simulation, seed)


@contextmanager
def serving(table, pty=False, faults=None, **simulation):
    """A simulator that logs what it hears and says. `faults` maps the number of a reply with readings to its fault."""
    simulator = simulator_for(table, **simulation)
    simulator.attend()
    heard, said, answer, replies = [], [], simulator.answer, itertools.count()

    def listen(message):
        heard.append(message)
        said.append(answer(message))
        return said[-1]

    def draw_fault():
        simulator.measured, simulator.fault = True, (faults or {}).pop(next(replies), None)

    simulator.answer, simulator.draw_fault = listen, draw_fault
    with (PtyServer if pty else TcpServer)(simulator) as server:
        server.heard, server.said, server.delivered = heard, said, []
        server.on_delivered = server.delivered.append
        yield server


class ScriptedTransport(Transport):
    """Each expected message sets off its chunks of reply. An empty chunk is a pause."""

    def __init__(self, *exchanges, arriving=()):
        self.unused = deque(exchanges)
        self.arriving = deque(arriving)

    def send(self, data):
        expected, *chunks = self.unused.popleft()
        assert data.decode().rstrip("\r\n") == expected
        self.arriving.extend(chunks)

    def receive(self, seconds):
        chunk = self.arriving.popleft() if self.arriving and seconds > 0 else b""
        if not chunk:
            time.sleep(min(seconds, 0.002))
        return chunk

    def close(self):
        self.arriving.clear()


def scripted(*exchanges, arriving=(), timeout=5.0, identity="ACME,1,2,3"):
    link = Link(ScriptedTransport(*exchanges, arriving=arriving), timeout)
    link.identity = identity
    return link


def driver_for(**table):
    return configure("dut", table).new_driver()
