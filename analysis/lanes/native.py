"""Compiles a recorded program for this processor, and keeps the machine code for next time."""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import logging
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.lanes.program import LANES, Program

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
_CHECKSUM_BYTES = 32
log = logging.getLogger("linkwright.compile")


class NativeFunction:
    """A compiled program. Calls release the GIL, so threads run it in parallel."""

    def __init__(self, program: Program) -> None:
        import llvmlite.binding as llvm

        self.text = program.text()
        self._scratch_size = (program.scratch_rows + 1) * LANES
        machine, identity = _this_processor()
        path = _cache_folder() / hashlib.sha256((identity + self.text).encode()).hexdigest()[:40]
        code = _cached(path)
        if code is None:
            log.info("Compiling the kernel for this kind of mechanism; later runs reuse it.")
            code = machine.emit_object(_optimized(self.text, machine))
            _keep(path, code)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._function = _SIGNATURE(self._engine.get_function_address("kernel"))

    def __call__(
        self, inputs: NDArray[np.float64], shared: NDArray[np.float64], rows: int, steps: int
    ) -> NDArray[np.float64]:
        """Run on C-ordered `inputs`, whose number of columns is a multiple of LANES."""
        designs = inputs.shape[1]
        outputs = np.empty((rows, designs))
        scratch = np.zeros(self._scratch_size)
        buffers = (inputs, outputs, shared, scratch)
        self._function(*(buffer.ctypes.data for buffer in buffers), designs, steps)
        return outputs

    def assembly(self) -> str:
        machine, _ = _this_processor()
        return str(machine.emit_assembly(_optimized(self.text, machine)))


def _this_processor() -> tuple[Any, str]:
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
        cpu=name, features=features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True
    )
    return machine, " ".join((llvmlite.__version__, target.triple, name, features))


def _optimized(text: str, machine: Any) -> Any:
    import llvmlite.binding as llvm

    module = llvm.parse_assembly(text)
    module.triple = llvm.get_process_triple()
    module.data_layout = str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=1)
    options.loop_unrolling = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return module


def _cache_folder() -> Path:
    from platformdirs import user_cache_dir

    return Path(os.environ.get("LINKWRIGHT_CACHE") or user_cache_dir("linkwright"))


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
