"""How long a four-bar's kernel takes to compile for other processors, on this one."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import llvmlite.binding as llvm
from common import ROOT, heading, seconds

from analysis.lanes.compiler import Processor, machine_for, prepared

APPLE = Processor("arm64-apple-darwin", "apple-m1")
TARGETS = {
    "AVX-512": ("x86_64", Processor("x86_64-unknown-linux-gnu", "znver4")),
    "AVX2, Windows": ("AMD64", Processor("x86_64-pc-windows-msvc", "haswell")),
    "Apple M1": ("arm64", APPLE),
    "Apple M1, if it had eight lanes": ("x86_64", APPLE),
}


def compile_for(processor, text):
    machine = machine_for(processor, True)
    machine.emit_object(prepared(text, processor, machine, True))


def main():
    heading("Compiling")
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "kernel.ll"
        for title, (machine, processor) in TARGETS.items():
            script = [sys.executable, ROOT / "tests" / "other_processors.py", machine, path]
            subprocess.run(script, check=True, stdout=subprocess.DEVNULL)
            print(f"{title}: {seconds(partial(compile_for, processor, path.read_text())):.2f} s")


if __name__ == "__main__":
    main()
