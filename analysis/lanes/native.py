"""Compiles a recorded program for this processor, and keeps the machine code for next time."""

from __future__ import annotations

import ctypes
import logging
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.lanes import code_cache
from analysis.lanes.compiler import machine_for, prepared, this_processor
from analysis.lanes.program import LANES, Program

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
log = logging.getLogger("linkwright.compile")


_WORTH_OPTIMIZING = 100_000
"""Quick code is optimized after this many samples, which take about as long as optimizing."""
_SURVEY_SAMPLES = 120
"""About how many samples the survey of a cycle adds to each call."""
_LONG = 15_000
"""Beyond this many instructions, optimizing takes seconds and grows faster than the program."""
_STACK_PER_VALUE = 2 * 8 * LANES
_SAFE_STACK = 256 * 1024
"""The bytes of stack that any thread has to spare."""
_stack_lock = threading.Lock()


class NativeFunction:
    """A compiled program. Calls release the GIL, so threads run it in parallel.

    One that is `for_batches` is optimized at once, if it `is_hot`, gives slopes or is not long.
    Any other starts as quick code, whose compilation is linear, and is optimized once it has been
    used enough. Its products are never fused with sums, so that both codes give the same bits.
    """

    def __init__(self, program: Program, for_batches: bool = True, is_hot: bool = False) -> None:
        at_once = for_batches and (is_hot or program.has_slopes or len(program.values) < _LONG)
        self.text = program.text() if at_once else program.text().replace(" contract ", " ")
        self._scratch_size = (program.scratch_rows + 2) * LANES
        self._stack = _STACK_PER_VALUE * len(program.values)
        self._work, self._lock = 0, threading.Lock()
        self._engines: list[Any] = []
        self._load(at_once or _cache_path(self.text, True).exists())

    def _load(self, optimized: bool) -> None:
        import llvmlite.binding as llvm

        processor, path = this_processor(), _cache_path(self.text, optimized)
        machine = machine_for(processor, optimized)
        code = code_cache.read(path)
        if code is None:
            log.info("Compiling the kernel for this kind of mechanism; later runs reuse it.")
            code = machine.emit_object(prepared(self.text, processor, machine, optimized))
            code_cache.keep(path, code)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        self._engines.append(engine)  # another thread may still be inside the earlier code
        self._function = _SIGNATURE(engine.get_function_address("kernel"))
        self.is_optimized = optimized

    def __call__(
        self, inputs: NDArray[np.float64], shared: NDArray[np.float64], rows: int, steps: int
    ) -> NDArray[np.float64]:
        """Run on C-ordered `inputs`, whose number of columns is a multiple of LANES."""
        designs = inputs.shape[1]
        if not self.is_optimized:
            with self._lock:
                self._work += designs // LANES * (steps + _SURVEY_SAMPLES if steps else 1)
                if self._work > _WORTH_OPTIMIZING and not self.is_optimized:
                    self._load(True)
        outputs = np.empty((rows, designs))
        scratch = np.zeros(self._scratch_size)
        scratch = scratch[-scratch.ctypes.data % (8 * LANES) // 8 :]  # no value straddles two lines
        buffers = (inputs, outputs, shared, scratch)
        arguments = (*(buffer.ctypes.data for buffer in buffers), designs, steps)
        if self.is_optimized or self._stack < _SAFE_STACK:
            self._function(*arguments)
        else:
            _on_own_stack(partial(self._function, *arguments), self._stack, buffers)
        return outputs

    def assembly(self) -> str:
        machine = machine_for(this_processor(), True)
        return str(machine.emit_assembly(prepared(self.text, this_processor(), machine, True)))


def _on_own_stack(call: Callable[[], None], size: int, buffers: object) -> None:
    """Call on a thread with a stack of `size` bytes: quick code puts nearly every value there."""
    # The thread holds the buffers, since an interrupt ends the wait but not the call.
    thread = threading.Thread(target=lambda _held: call(), args=(buffers,), daemon=True)
    with _stack_lock:
        usual = threading.stack_size((size // 2**20 + 2) * 2**20)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    thread.join()


def _cache_path(text: str, optimized: bool) -> Path:
    import llvmlite

    source = " ".join((llvmlite.__version__, *this_processor())) + text
    return code_cache.path_for(source, optimized)
