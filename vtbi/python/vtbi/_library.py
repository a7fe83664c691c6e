"""libvtbi's functions and structs, as vtbi.h has them."""

import ctypes
import os
from ctypes import (CFUNCTYPE, POINTER, c_bool, c_char_p, c_double, c_int, c_int64, c_size_t,
                    c_uint, c_uint8, c_uint32, c_uint64, c_void_p)
from pathlib import Path

NAME = "libvtbi.so.1"


class Description(ctypes.Structure):
    _fields_ = [
        ("name", c_char_p), ("unit", c_char_p), ("description", c_char_p), ("node", c_char_p),
        ("producer", c_char_p), ("type", c_int), ("format", c_int), ("min", c_double),
        ("max", c_double), ("step", c_double), ("safe", c_double), ("period_ns", c_int64),
        ("has_range", c_bool), ("holds", c_bool), ("soft", c_bool), ("event", c_bool),
        ("writable", c_bool), ("subscribed", c_bool),
        # The rest are there only if HAS_RETENTION.
        ("raw_min", c_double), ("raw_max", c_double), ("has_raw_range", c_bool), ("retain", c_bool),
    ]


class Event(ctypes.Structure):
    _fields_ = [
        ("point", c_void_p), ("value", c_double), ("quality", c_int), ("time_ns", c_int64),
        ("source", c_char_p), ("sequence", c_uint64), ("missed", c_uint64),
        ("unknown_gap", c_bool),  # only if HAS_PROGRAMS
    ]


class Spread(ctypes.Structure):
    _fields_ = [("last_ns", c_int64), ("mean_ns", c_int64), ("max_ns", c_int64)]


class NodeStatus(ctypes.Structure):
    _fields_ = [
        ("name", c_char_p), ("role", c_char_p), ("id", c_uint), ("backup", c_uint),
        ("state", c_int), ("misses", c_uint64), ("late", c_uint64), ("response", Spread),
        ("networks", c_uint), ("refused_blocks", c_uint), ("mac", c_uint8 * 6),
        ("has_twin", c_bool), ("twin_mac", c_uint8 * 6),
        # The rest are there only if HAS_PROGRAMS.
        ("has_silent_writer", c_bool), ("has_orphaned_outputs", c_bool),
        ("lacks_controller", c_bool), ("is_pinned", c_bool),
        ("version", c_uint32),  # only if HAS_RELOAD
    ]


class Program(ctypes.Structure):
    _fields_ = [
        ("name", c_char_p), ("pid", c_int), ("points", c_size_t), ("standing", c_int),
        ("holds", c_bool), ("commit_age_ns", c_int64), ("timeout_ns", c_int64),
        ("takes_steps", c_bool), ("steps_behind", c_uint64),  # only if HAS_TRAINING
    ]


class Counter(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("value", c_uint64)]


class Status(ctypes.Structure):
    _fields_ = [
        ("plant", c_char_p), ("node", c_char_p), ("master", c_char_p), ("alive", c_bool),
        ("epoch", c_uint), ("cycle", c_uint64), ("cycle_ns", c_int64), ("scan_ns", c_int64),
        ("output_ns", c_int64), ("takeover_ns", c_int64), ("watchdog_ns", c_int64),
        ("cycles", c_uint64), ("incomplete", c_uint64), ("overruns", c_uint64),
        ("jitter", Spread), ("exchange", Spread), ("node_count", c_size_t),
        ("network_count", c_size_t), ("counter_count", c_size_t),
        # The rest are there only if HAS_PROGRAMS.
        ("program_count", c_size_t), ("orphaned_outputs", c_size_t), ("writer_timeout_ns", c_int64),
        ("is_replay", c_bool), ("recorded_ns", c_int64),
        # And these only if HAS_TRAINING.
        ("instructor", c_char_p), ("is_instructed", c_bool), ("is_frozen", c_bool),
        ("is_lockstep", c_bool), ("simulated_ns", c_int64), ("speed", c_double),
        ("forced_points", c_size_t),
        # And these only if HAS_RELOAD.
        ("version", c_uint32), ("versions_differ", c_bool),
    ]


Saver = CFUNCTYPE(c_void_p, c_void_p, POINTER(c_void_p), POINTER(c_size_t))
Restorer = CFUNCTYPE(c_void_p, c_void_p, c_void_p, c_size_t)


def _load() -> ctypes.CDLL:
    """VTBI_LIBRARY; else the one that was installed with this package; else the system's."""
    beside = Path(__file__).resolve().parent / ".." / ".." / ".." / NAME
    path = os.environ.get("VTBI_LIBRARY") or (str(beside) if beside.exists() else NAME)
    try:
        return ctypes.CDLL(path)
    except OSError as error:
        raise ImportError(f"{error}; install VTB, or set VTBI_LIBRARY to its {NAME}") from None


library = _load()
HAS_RETENTION = hasattr(library, "vtbi_flush_retained")  # release 0.1.0 has not
HAS_PROGRAMS = hasattr(library, "vtbi_program")  # nor this
HAS_RELOAD = hasattr(library, "vtbi_reload")  # nor this

_SIGNATURES = {
    "open": (c_int, POINTER(c_void_p), c_char_p, c_uint),
    "close": (None, c_void_p),
    "error": (c_char_p, c_void_p),
    "find": (c_void_p, c_void_p, c_char_p),
    "point_count": (c_size_t, c_void_p),
    "point_at": (c_void_p, c_void_p, c_size_t),
    "describe": (POINTER(Description), c_void_p),
    "attribute": (c_char_p, c_void_p, c_char_p),
    "read": (c_int, c_void_p, POINTER(c_double)),
    "snapshot_new": (c_void_p, c_void_p),
    "snapshot_take": (c_int, c_void_p),
    "snapshot_free": (None, c_void_p),
    "snapshot_cycle": (c_uint64, c_void_p),
    "get": (c_double, c_void_p, c_void_p),
    "get_quality": (c_int, c_void_p, c_void_p),
    "get_age_ns": (c_int64, c_void_p, c_void_p),
    "get_many": (c_size_t, c_void_p, c_void_p, c_size_t, c_void_p, c_void_p),
    "write": (c_int, c_void_p, c_double),
    "write_many": (c_int, c_void_p, c_size_t, c_void_p),
    "commit": (c_int, c_void_p),
    "discard": (None, c_void_p),
    "flush": (c_int, c_void_p, c_int64),
    "wait": (c_int, c_void_p, c_uint, c_int64),
    "next_event": (POINTER(Event), c_void_p),
    "rewind_events": (None, c_void_p),
    "status": (POINTER(Status), c_void_p),
    "node_status": (POINTER(NodeStatus), c_void_p, c_size_t),
    "counter": (POINTER(Counter), c_void_p, c_size_t),
}
_TRAINING_SIGNATURES = {
    "step": (c_int, c_void_p, POINTER(c_double), POINTER(c_double), c_int64),
    "steps_behind": (c_uint64, c_void_p),
    "offer_state_through": (c_int, c_void_p, c_char_p, Saver, Restorer, c_void_p),
    "read_force": (c_int, c_void_p),
    "get_force": (c_int, c_void_p, c_void_p),
    "force_many": (c_int, c_void_p, c_size_t, c_void_p, c_void_p),
    "assign_many": (c_int, c_void_p, c_size_t, c_void_p),
    "freeze": (c_int, c_void_p),
    "resume": (c_int, c_void_p),
    "advance": (c_int, c_void_p, c_uint64),
    "set_speed": (c_int, c_void_p, c_double),
}
HAS_TRAINING = all(hasattr(library, "vtbi_" + name) for name in _TRAINING_SIGNATURES)
if HAS_TRAINING:
    _SIGNATURES.update(_TRAINING_SIGNATURES)
if HAS_RETENTION:
    _SIGNATURES["flush_retained"] = _SIGNATURES["flush"]
if HAS_PROGRAMS:
    _SIGNATURES["program"] = (POINTER(Program), c_void_p, c_size_t)
    _SIGNATURES["set_writer_timeout"] = (c_int, c_void_p, c_int64)
if HAS_RELOAD:
    _SIGNATURES["reload"] = (c_int, c_void_p, c_int64)
    _SIGNATURES["edition"] = (c_uint64, c_void_p)
for _name, (_result, *_arguments) in _SIGNATURES.items():
    _function = getattr(library, "vtbi_" + _name)
    _function.restype = _result
    _function.argtypes = _arguments
