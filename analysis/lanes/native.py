"""Compiles a recorded program for this processor, and keeps the machine code for next time."""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import logging
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.lanes.program import LANES, Program

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
_CHECKSUM_BYTES = 32
log = logging.getLogger("linkwright.compile")


_WORTH_OPTIMIZING = 100_000
"""Samples of LANES designs. Optimizing takes about as long as quick code needs for so many."""
_SURVEY = 120
_LONG = 15_000
"""Instructions. Beyond this, optimizing takes seconds, and grows faster than the program."""
_STACK_A_VALUE = 2 * 8 * LANES
_SAFE_STACK = 256 * 1024
"""What any thread has to spare."""
_stack_lock = threading.Lock()


class NativeFunction:
    """A compiled program. Calls release the GIL, so threads run it in parallel.

    One that is `for_batches` and not long is optimized at once. Any other starts as quick code,
    whose compilation is linear, and is optimized once it has been used enough. Its products are
    never fused with sums, so that both codes give the same bits.
    """

    def __init__(self, program: Program, for_batches: bool = True) -> None:
        at_once = for_batches and len(program.values) < _LONG
        self.text = program.text() if at_once else program.text().replace(" contract ", " ")
        self._scratch_size = (program.scratch_rows + 1) * LANES
        self._stack = _STACK_A_VALUE * len(program.values)
        self._work, self._lock = 0, threading.Lock()
        self._engines: list[Any] = []
        self._load(at_once or _cache_path(self.text, True).exists())

    def _load(self, optimized: bool) -> None:
        import llvmlite.binding as llvm

        machine, path = _this_processor(optimized)[0], _cache_path(self.text, optimized)
        code = _cached(path)
        if code is None:
            log.info("Compiling the kernel for this kind of mechanism; later runs reuse it.")
            code = machine.emit_object(_prepared(self.text, machine, optimized))
            _keep(path, code)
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
                self._work += designs // LANES * (steps + _SURVEY if steps else 1)
                if self._work > _WORTH_OPTIMIZING and not self.is_optimized:
                    self._load(True)
        outputs = np.empty((rows, designs))
        scratch = np.zeros(self._scratch_size)
        buffers = (inputs, outputs, shared, scratch)
        arguments = (*(buffer.ctypes.data for buffer in buffers), designs, steps)
        if self.is_optimized or self._stack < _SAFE_STACK:
            self._function(*arguments)
        else:
            _on_own_stack(partial(self._function, *arguments), self._stack, buffers)
        return outputs

    def assembly(self) -> str:
        machine, _ = _this_processor(True)
        return str(machine.emit_assembly(_prepared(self.text, machine, True)))


def _on_own_stack(call: Callable[[], None], size: int, buffers: object) -> None:
    """Quick code has a place on the stack for nearly every value, which no usual thread holds."""
    # The thread holds the buffers, since an interrupt ends the wait but not the call.
    thread = threading.Thread(target=lambda _held: call(), args=(buffers,), daemon=True)
    with _stack_lock:
        usual = threading.stack_size((size // 2**20 + 2) * 2**20)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    thread.join()


def _this_processor(optimized: bool) -> tuple[Any, str]:
    import llvmlite
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name = llvm.get_host_cpu_name()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # some platforms cannot list them
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    machine = target.create_target_machine(
        cpu=name,
        features=features,
        opt=2 if optimized else 0,
        reloc=relocation,
        codemodel="jitdefault",
        jit=True,
    )
    return machine, " ".join((llvmlite.__version__, target.triple, name, features))


def _prepared(text: str, machine: Any, optimized: bool) -> Any:
    import llvmlite.binding as llvm

    module = llvm.parse_assembly(text)
    module.triple = llvm.get_process_triple()
    module.data_layout = str(machine.target_data)
    options = llvm.create_pipeline_tuning_options(speed_level=int(optimized))
    options.loop_unrolling = False
    builder = llvm.create_pass_builder(machine, options)
    if optimized:
        module.verify()
        passes = builder.getModulePassManager()
    else:
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_aggressive_dce_pass()
    passes.run(module, builder)
    return module


def _cache_path(text: str, optimized: bool) -> Path:
    from platformdirs import user_cache_dir

    folder = Path(os.environ.get("LINKWRIGHT_CACHE") or user_cache_dir("linkwright"))
    name = hashlib.sha256((_identity() + text).encode()).hexdigest()[:40]
    return folder / (name if optimized else f"{name}-quick")


@cache
def _identity() -> str:
    return _this_processor(True)[1]


def _cached(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == checksum else None


def _keep(path: Path, code: bytes) -> None:
    # Without a writable cache, every process compiles for itself.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(hashlib.sha256(code).digest() + code)
        os.replace(file.name, path)
