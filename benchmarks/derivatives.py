"""Differentiates the LLVM text of watt-six-bar's kernel, and times it against differences.

The outputs are the metrics and the margin of assembly, but not the margin against locking.
The slopes of the kernel's inputs by the genes are still differences of the study's build.
"""

import itertools
import os
import re
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from functools import partial, reduce
from types import SimpleNamespace
from unittest import mock

from common import case, heading, seconds

# isort: split
import numpy as np

from analysis.kernel.friction import _NEWTON_PASSES
from analysis.kernel.survey import _ROOT_PASSES
from analysis.lanes.native import NativeFunction
from analysis.lanes.program import _FORMS, _MASK, _REAL, LANES, STEPS, _text

POINTS, STEP, ZERO, NAMES = 30, 1e-6, _text(0.0), itertools.count()
ARITHMETIC = ("fadd", "fsub", "fmul", "fneg", "fdiv", "sqrt", "fabs", "select")
OPERAND = re.compile(r"%[\w.]+|splat \([^)]*\)")


@dataclass
class Line:
    text: str
    kind: str = ""  # without one, no slope passes through
    name: str | int = ""  # the value, cell or output row that it sets
    operands: tuple = ()


def parsed(text):
    for line in text.split("\n"):
        name, _, rest = line.rpartition(" = ")
        uses, kind = OPERAND.findall(rest), next((k for k in ARITHMETIC if name and k in rest), "")
        if found := re.match(r"mul i64 (\d+), %designs", rest):
            row = int(found[1])
        elif rest.startswith(f"load {_REAL}"):
            kind, uses = ("input", [row]) if "align" in rest else ("load", uses)
        elif rest.startswith(f"store {_REAL}"):
            kind, name = ("output", row) if "align" in rest else ("store", uses[1])
        yield Line(line, kind, name, tuple(uses))


def loops(lines, count):
    """The first line, and the line after the last, of each loop of this count; the last first."""
    texts = [line.text for line in lines]
    tests = [i for i, text in enumerate(texts) if re.search(f"icmp slt .*, {count}$", text)]
    return [(i - 3, texts.index(f"{lines[i + 1].operands[2][1:]}:") + 1) for i in tests[::-1]]


def skip_iterations(lines):
    """An extreme does not change with its place, and one more Newton step gives friction's slopes.

    Returns the values that are zero at friction's solution, like its residuals.
    """
    zeros, ((first, end),) = set(), loops(lines, _ROOT_PASSES)
    own = {x.name for x in lines[first:end]} - {x.name for x in lines[end:]}
    for line in (x for x in lines if x.kind == "store" and x.name in own):
        line.kind = ""
    for first, end in loops(lines, _NEWTON_PASSES):
        going = next(x.operands[0] for x in lines[first:end] if "bitcast" in x.text)
        names, solved, again = {going: _text(True)}, {}, []
        iterates = {x.name for x in lines[first:end] if x.kind == "load"}
        for line in lines[first:end]:
            uses = tuple(names.get(each, each) for each in line.operands)
            if line.kind == "store":
                solved[line.name] = uses[0]
            elif line.name != going and (line.kind or "fcmp" in line.text):
                name = names[line.name] = f"{line.name}.again"
                text = OPERAND.sub(lambda found, to=names: to.get(found[0], found[0]), line.text)
                again.append(Line(text, "" if line.kind == "load" else line.kind, name, uses))
                nil = (any if line.kind == "fmul" else all)(each in zeros for each in uses[-2:])
                if nil or (line.kind == "fsub" and line.operands[1] in iterates):
                    zeros.add(name)
            line.kind = ""
        for line in (x for x in lines[end:] if x.kind == "load" and x.operands[0] in solved):
            line.kind, line.operands = "fadd", (solved[line.operands[0]], ZERO)
        lines[end:end] = again
    return zeros


def sources(line, zeros):
    """The places of the operands whose slopes count."""
    if line.kind == "fmul":
        return [i for i in (0, 1) if line.operands[1 - i] not in zeros]
    places = {"": [], "input": [], "fadd": [0, 1], "fsub": [0, 1], "fdiv": [1], "select": [1, 2]}
    return places.get(line.kind, [0])


def activity(lines, zeros, seeds, rows):
    """The genes with which each value or cell varies, if one of the output rows needs it."""
    edges = [(x.name, x.operands[i]) for x in lines for i in sources(x, zeros)]
    varies = {x.name: set(seeds[x.operands[0]]) for x in lines if x.kind == "input"}
    varies, needed, size = defaultdict(set, varies), set(rows), -1
    while size < (size := len(needed) + sum(map(len, varies.values()))):
        for name, source in edges:
            varies[name] |= varies[source]
        needed.update(source for name, source in edges[::-1] if name in needed)
    return {name: sorted(varies[name]) for name in needed if varies[name]}


class Writer(list):
    def new(self, text, kind="", *operands):
        self.append(Line(f"{(name := f'%d{next(NAMES)}')} = {text}", kind, name, operands))
        return name

    def do(self, operation, *operands):
        return self.new(_FORMS[operation].format(*operands), operation, *operands)

    def load(self, cell):
        return self.new(f"load {_REAL}, ptr {cell}, align 8")

    def store(self, value, cell):
        self.append(Line(f"store {_REAL} {value}, ptr {cell}, align 8"))

    def address(self, matrix, row):
        offset = self.new(f"add i64 {self.new(f'mul i64 {row}, %designs')}, %first")
        return self.new(f"getelementptr double, ptr {matrix}, i64 {offset}")

    def total(self, terms):
        return reduce(partial(self.do, "fadd"), terms or [ZERO])

    def chained(self, line, place, slope):
        """A slope times the line's derivative by one operand. LLVM shares the factors."""
        do, first, name = self.do, line.operands[0], line.name
        match line.kind, place:
            case ("fneg", _) | ("fsub", 1):
                return do("fneg", slope)
            case "fmul", _:
                return do("fmul", slope, line.operands[1 - place])
            case "fdiv", _:
                return do("fmul", slope, do("fneg", do("fmul", name, name)))
            case "sqrt", _:
                return do("fmul", slope, do("fmul", do("reciprocal", name), _text(0.5)))
            case "fabs", _:
                return do("select", do("olt", first, ZERO), do("fneg", slope), slope)
            case "select", _:
                return do("select", first, *((slope, ZERO) if place == 1 else (ZERO, slope)))
        return slope


def sweep_sums_backward(lines, zeros, varies):
    """A reverse sweep in each sample for each sum, back to the values that all samples share."""
    ((first, end),) = loops(lines, STEPS)
    before, body, after, cells, inside = Writer(), Writer(), Writer(), Writer(), {}
    for line in lines[first:end]:
        is_pure = line.kind in ARITHMETIC or re.search(f"fcmp|(and|or) {_MASK}", line.text)
        if is_pure and not any(each in inside for each in line.operands):
            before.append(line)
            continue
        body.append(line)
        inside[line.name] = line
        added = inside.get(line.operands[0]) if line.kind == "store" else None
        if not (added and added.kind == "fadd" and line.name in varies):
            continue
        line.kind, adjoints, terms = "", defaultdict(list, {added.operands[1]: [_text(1.0)]}), []
        for each in (x for x in reversed(inside.values()) if x.name in adjoints):
            adjoint = body.total(adjoints.pop(each.name))
            for place in (i for i in sources(each, zeros) if each.operands[i] in varies):
                adjoints[each.operands[place]].append(body.chained(each, place, adjoint))
        for fixed, parts in adjoints.items():
            before.store(ZERO, cell := cells.new(f"alloca {_REAL}"))
            body.store(body.total([*parts, body.load(cell)]), cell)
            terms.append(after.do("fmul", after.load(cell), fixed))
        after.append(Line("", "store", line.name, (after.total(terms),)))
    entry = lines.index(Line("entry:")) + 1
    lines[entry:end] = cells + lines[entry:first] + before + body + after


def differentiated(text, seeds, rows, is_reverse):
    """`seeds` and `rows` map a row of the inputs and outputs, and a gene, to its slope's row."""
    zeros = skip_iterations(lines := list(parsed(text)))
    if is_reverse:
        sweep_sums_backward(lines, zeros, activity(lines, zeros, seeds, rows))
    varies, out, slopes = activity(lines, zeros, seeds, rows), Writer(), defaultdict(dict)
    for line in lines:
        out.append(line)
        mine = slopes[line.name]
        for gene in rows.get(line.name) or varies.get(line.name, ()):
            known = [slopes[each].get(gene, ZERO) for each in line.operands]
            if "alloca" in line.text:
                mine[gene] = out.new(f"alloca {_REAL}")
            elif line.kind == "input":
                mine[gene] = out.load(out.address("%inputs", seeds[line.operands[0]][gene]))
            elif line.kind == "output":
                out.store(known[0], out.address("%outputs", rows[line.name][gene]))
            elif line.kind == "load":
                mine[gene] = out.load(known[0])
            elif line.kind == "store":
                out.store(known[0], mine[gene])
            elif line.kind == "select":
                mine[gene] = out.do("select", line.operands[0], *known[1:])
            elif line.kind:
                places = [i for i in sources(line, zeros) if known[i] != ZERO]
                mine[gene] = out.total([out.chained(line, i, known[i]) for i in places])
    return "\n".join(line.text for line in out)


def compiled(text, like):
    """The optimized function of the text that is written by `text`, and the seconds for both."""
    program = SimpleNamespace(text=text, values=(), scratch_rows=like._scratch_size)
    with tempfile.TemporaryDirectory() as new, mock.patch.dict(os.environ, LINKWRIGHT_CACHE=new):
        start = time.perf_counter()
        return NativeFunction(program), time.perf_counter() - start


def watched(work):
    """The seconds, function, arguments and outputs of each kernel call, and the seconds in all."""
    calls, call = [], NativeFunction.__call__

    def timed(function, *arguments):
        start, outputs = time.perf_counter(), call(function, *arguments)
        calls.append((time.perf_counter() - start, function, arguments, outputs))
        return outputs

    with mock.patch.object(NativeFunction, "__call__", timed):
        start, _ = time.perf_counter(), work()
        return calls, time.perf_counter() - start


def compare(problem, size):
    """Prints the table. Returns the kernel, and each method's seconds for one vector of points."""
    sample = problem.score(problem.space.sample(4000, np.random.default_rng(0)).clip(0.01, 0.99))
    points = sample.genes[(sample.status == 0) & (sample.margin > 0.1)][:POINTS, None]

    def batch(count, step):
        genes = (points[:count] + step * np.eye(size + 1, size, -1)).reshape(-1, size)
        work = partial(problem.score, genes)
        return work, *max(watched(work)[0], key=lambda call: call[3].size)[1:]

    def central(ahead, behind):
        change = (ahead - behind)[:, : POINTS * (size + 1)].reshape(-1, POINTS, size + 1)
        return change[..., 1:].transpose(0, 2, 1) / (2 * STEP)

    def show(name, runs, more=""):
        times = [seconds(run, 40) for run in runs]
        print(f"{name}: {1e3 * times[0]:.2f} ms and {1e3 * times[1]:.2f} ms{more}", flush=True)
        return times[1] / -(-POINTS // LANES)

    _, kernel, (ahead, shared, height, steps), above = batch(POINTS, STEP)
    _, _, (behind, *_), below = batch(POINTS, -STEP)
    outputs = [0, *range(height - len(problem.metrics), height)]
    given, wanted = central(ahead, behind), central(above[outputs], below[outputs])
    print(f"{size} genes, {len(outputs)} outputs. The gradient at 1 point and at {POINTS} points:")
    today = [batch(count, 1e-7) for count in (1, POINTS)]
    show("differences, with Python", [work for work, *_ in today])
    more = f"; compiles in {compiled(lambda: kernel.text, kernel)[1]:.1f} s"
    show("differences, kernel", [partial(kernel, *each[2]) for each in today], more)

    seeds, varying, costs = defaultdict(dict), given.any(axis=2), {}
    for index, (row, gene) in enumerate(np.argwhere(varying).tolist(), start=len(ahead)):
        seeds[row][gene] = index
    rows = {r: {g: height + i * size + g for g in range(size)} for i, r in enumerate(outputs)}
    inputs = np.vstack([ahead[:, : POINTS * (size + 1) : size + 1], given[varying]])
    inputs = [np.pad(inputs[:, :n], ((0, 0), (0, -n % LANES)), "edge") for n in (1, POINTS)]
    for method in ("forward", "reverse"):
        text = partial(differentiated, kernel.text, seeds, rows, method == "reverse")
        function, compiling = compiled(text, kernel)
        runs = [partial(function, x, shared, height + len(rows) * size, steps) for x in inputs]
        slopes = runs[1]()[height:, :POINTS].reshape(wanted.shape)
        error = (abs(slopes - wanted).max(axis=1) / abs(wanted).max(axis=1)).max()
        assert error < 1e-6, error
        more = f"; compiles in {compiling:.1f} s; within {error:.0e} of central differences"
        costs[method] = show(f"{method}, kernel", runs, more)
    return kernel, costs


def main():
    heading("Derivatives of watt-six-bar")
    study, batches = case("watt-six-bar"), []
    size = (problem := study._model.problem()).space.size
    kernel, costs = compare(problem, size)
    study.run(seed=0, evaluations=20_000, jobs=1)
    calls, whole = watched(lambda: study.run(jobs=1))
    for spent, function, (inputs, *_), _ in calls:
        is_step = (abs(np.diff(inputs)) <= 1e-4 * abs(inputs).max(axis=1)[:, None]).all(axis=0)
        if function.text == kernel.text and (count := round(is_step.sum() / size)):
            batches.append((spent * min(count * (size + 1) / len(is_step), 1), -(-count // LANES)))
    (slopes, vectors), share = np.sum(batches, axis=0), sum(call[0] for call in calls) / whole
    print(f"Search, one job: {whole:.1f} s; kernels {share:.0%}, for slopes {slopes / whole:.0%}")
    for method, cost in {"free slopes": 0.0, **costs}.items():
        print(f"With {method}, before compiling: about {whole - slopes + cost * vectors:.1f} s")


if __name__ == "__main__":
    main()
