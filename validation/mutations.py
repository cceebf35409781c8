"""Plant small faults in a scratch copy of the package, and count how many the quick tests catch.

    python validation/mutations.py 80 --seed 1 --keep build/mutations

A fault is one change to the syntax tree: min for max, + for −, a reversed comparison, a doubled constant, or a
dropped term or `not`. The tests run once under `coverage`, to learn which reach each line and how long they take.
Each fault then faces only the quickest tests that reach it, so the whole suite catches at least as many.

Read each survivor. One that changes no answer, such as a starting value or the tolerance of a search, needs no test.
The script forks, so it does not run on Windows.
"""

import argparse
import ast
import compileall
import hashlib
import importlib
import json
import os
import random
import shutil
import signal
import sys
import tempfile
import time
import warnings
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
SOURCES = ["checks", "interference", "families/derived", "model", "doubts"]
TESTS = ["checks", "interference", "families", "model", "doubts", "test_messages.py"]
# These are imported once, before any fork. The package itself is not, since each fork must read its own fault.
LIBRARIES = ["pytest", "scipy.stats", "scipy.integrate", "scipy.optimize", "pandas", "matplotlib.pyplot"]
PAIRS = [("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("nanmin", "nanmax"), ("fmin", "fmax")]
OPPOSITE_NAMES = dict(PAIRS) | {second: first for first, second in PAIRS}
OPPOSITE_SIGNS = {ast.Add: ast.Sub, ast.Sub: ast.Add}
OPPOSITE_COMPARISONS = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
TESTS_FAILED, COLLECTION_FAILED, TEST_NOT_IMPORTED = 1, 2, 4  # pytest's exit codes


class Fault(NamedTuple):
    """A fault replaces one expression of a file. A test can see it only if it runs one of `lines`."""

    path: str
    node: ast.expr
    replacement: str
    lines: frozenset[int]

    def __str__(self):
        return f"{self.path}:{self.node.lineno}: {ast.unparse(self.node)[:90]}  ->  {self.replacement[:90]}"

    def planted_in(self, source):
        """Return the bytes of the file with this fault in them."""
        rows = source.splitlines(keepends=True)
        start = len(b"".join(rows[: self.node.lineno - 1])) + self.node.col_offset
        end = len(b"".join(rows[: self.node.end_lineno - 1])) + self.node.end_col_offset
        return source[:start] + f"({self.replacement})".encode() + source[end:]


def replacements(node):
    """Yield the wrong expressions that could stand for this one."""
    match node:
        case ast.Name(id=name, ctx=ast.Load()) if name in OPPOSITE_NAMES:
            yield ast.Name(OPPOSITE_NAMES[name])
        case ast.Attribute(value=owner, attr=name, ctx=ast.Load()) if name in OPPOSITE_NAMES:
            yield ast.Attribute(owner, OPPOSITE_NAMES[name])
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in OPPOSITE_SIGNS and not is_text(node):
            yield ast.BinOp(left, OPPOSITE_SIGNS[type(sign)](), right)
            yield left
        case ast.Compare(left=left, ops=[sign], comparators=right) if type(sign) in OPPOSITE_COMPARISONS:
            yield ast.Compare(left, [OPPOSITE_COMPARISONS[type(sign)]()], right)
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            yield operand
        case ast.Constant(value=value) if type(value) in (int, float) and value != 0:
            yield ast.Constant(2 * value)


def is_text(node):
    """Say whether a sum joins strings."""
    return any(
        isinstance(part, ast.JoinedStr) or (isinstance(part, ast.Constant) and isinstance(part.value, str))
        for part in (node.left, node.right)
    )


def expressions(node, statement=None):
    """Yield each expression with its statement, but for messages and indices, whose faults are dull."""
    for field, value in ast.iter_fields(node):
        if field in ("slice", "annotation", "returns"):
            continue
        for child in value if isinstance(value, list) else [value]:
            if not isinstance(child, ast.AST) or isinstance(child, ast.JoinedStr | ast.Raise):
                continue
            if isinstance(child, ast.expr):
                yield child, statement
            yield from expressions(child, child if isinstance(child, ast.stmt) else statement)


def lines_that_use(node, statement, tree):
    """Return the lines on which an expression takes effect. A constant or a default does so where it is read."""
    if isinstance(statement, ast.FunctionDef):
        return range(statement.body[0].lineno, statement.end_lineno + 1)
    if isinstance(statement, ast.Assign) and statement in tree.body:
        names = {part.id for target in statement.targets for part in ast.walk(target) if isinstance(part, ast.Name)}
        return [part.lineno for part in ast.walk(tree) if isinstance(part, ast.Name) and part.id in names]
    return range(statement.lineno, node.end_lineno + 1)


def possible_faults(sources):
    """Yield every fault that could be planted, in a fixed order."""
    for folder in sources:
        for path in sorted(Path("bayes_ss", folder).rglob("*.py")):
            tree = ast.parse(path.read_bytes())
            for node, statement in expressions(tree):
                for wrong in replacements(node):
                    yield Fault(str(path), node, ast.unparse(wrong), frozenset(lines_that_use(node, statement, tree)))


def in_a_fork(job, seconds):
    """Return the exit code of `job`, run silently. It is negative if the job used more than `seconds` of CPU."""
    sys.stdout.flush()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of the idle threads that the libraries start
        child = os.fork()
    if child == 0:
        code = 3
        try:
            with open("pytest.log", "w") as log:
                os.dup2(log.fileno(), 1)
                os.dup2(log.fileno(), 2)
            signal.setitimer(signal.ITIMER_PROF, seconds)
            code = int(job())
            sys.stdout.flush()
        finally:
            os._exit(code)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def run_pytest(arguments, plugins=()):
    import pytest

    return pytest.main(["-q", "-m", "not slow", "-p", "no:cacheprovider", "--assert=plain", *arguments], list(plugins))


class Recorder:
    """This pytest plugin names each test to `coverage`, and notes its CPU time and whether it failed."""

    def __init__(self, tracer):
        self.tracer, self.seconds, self.failed = tracer, {}, set()

    def pytest_runtest_logstart(self, nodeid):
        self.tracer.switch_context(nodeid)
        self.start = time.process_time()

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] = time.process_time() - self.start
        if report.failed:
            self.failed.add(report.nodeid)


def record_of(test_file):
    """Return the file that holds a test file's record. Its name changes with the tests, so that it is never stale."""
    return Path("records", f"{test_file.stem}-{hashlib.sha256(test_file.read_bytes()).hexdigest()[:12]}.json")


def record(test_files):
    """Run the tests unharmed, and save the time of each and the lines that it reaches."""
    import coverage

    tracer = coverage.Coverage(data_file=None, include=[f"bayes_ss/{folder}/*" for folder in SOURCES])
    recorder = Recorder(tracer)
    tracer.start()
    code = run_pytest(map(str, test_files), [recorder])
    tracer.stop()
    if code != 0 and not recorder.seconds:
        return code
    reached = defaultdict(lambda: defaultdict(list))
    data = tracer.get_data()
    for path in data.measured_files():
        for line, tests in data.contexts_by_lineno(path).items():
            for test in tests:
                reached[test][os.path.relpath(path)].append(line)
    for test_file in test_files:
        tests = {
            test: {"seconds": seconds, "failed": test in recorder.failed, "lines": reached[test]}
            for test, seconds in recorder.seconds.items()
            if test.startswith(f"{test_file}::")
        }
        record_of(test_file).write_text(json.dumps(tests))
    return 0


def passing_tests(places):
    """Return the record of each test that passes unharmed, running only the files that have none yet."""
    paths = [Path("tests", place) for place in places]
    files = [file for path in paths for file in (sorted(path.rglob("test_*.py")) if path.is_dir() else [path])]
    new = [file for file in files if not record_of(file).exists()]
    if new and in_a_fork(lambda: record(new), 3600) != 0:
        sys.exit(f"The tests could not be recorded:\n{Path('pytest.log').read_text()}")
    tests = {name: test for file in files for name, test in json.loads(record_of(file).read_text()).items()}
    for name, test in tests.items():
        if test["failed"]:
            print(f"left out, as it fails with no fault planted: {name}")
    return {name: test for name, test in tests.items() if not test["failed"]}


def tests_for(fault, tests, budget):
    """Choose the quickest tests that reach a fault. Each test function has a turn before any has a second case."""
    reaching = [name for name, test in tests.items() if fault.lines.intersection(test["lines"].get(fault.path, []))]
    cases, turn = Counter(), {}
    for name in sorted(reaching, key=lambda name: tests[name]["seconds"]):
        function = name.partition("[")[0]
        turn[name] = cases[function]
        cases[function] += 1
    chosen, spent = [], 0.0
    for name in sorted(turn, key=lambda name: (1 + turn[name]) * tests[name]["seconds"]):
        if not chosen or spent + tests[name]["seconds"] <= budget:
            chosen.append(name)
            spent += tests[name]["seconds"]
    return chosen


def outcome(fault, tests, budget):
    """Plant a fault, run its tests up to the first failure, and take it out again."""
    chosen = tests_for(fault, tests, budget)
    if not chosen:
        return "unreached"
    path = Path(fault.path)
    shutil.copy2(path, "unharmed.py")
    path.write_bytes(fault.planted_in(path.read_bytes()))
    try:
        limit = 10 + 3 * sum(tests[name]["seconds"] for name in chosen)
        code = in_a_fork(lambda: run_pytest(["-x", *chosen]), limit)
    finally:
        shutil.copy2("unharmed.py", path)
    if code == 0:
        return "survived"
    if code == -signal.SIGPROF:
        return "timed out"
    log = Path("pytest.log").read_text()
    if code in (TESTS_FAILED, COLLECTION_FAILED) or (code == TEST_NOT_IMPORTED and "ERROR collecting" in log):
        return "caught"
    sys.exit(f"pytest ended with code {code} on {fault}:\n{log}")


def enter_copy(folder):
    """Copy the project into a folder and work there. Records are kept for as long as the package is unchanged."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted((ROOT / "bayes_ss").rglob("*.py"))))
    copy = folder.resolve() / digest.hexdigest()[:12]
    (copy / "records").mkdir(parents=True, exist_ok=True)
    for name in ("bayes_ss", "tests", "examples", "docs"):
        shutil.copytree(ROOT / name, copy / name, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy2(ROOT / "pyproject.toml", copy)
    os.chdir(copy)
    compileall.compile_dir("bayes_ss", quiet=1)
    sys.dont_write_bytecode = True  # or one fault's bytecode could be taken for the next one's
    sys.path.insert(0, str(copy))
    os.environ.update(PYTHONPATH=str(copy), MPLBACKEND="agg", OPENBLAS_NUM_THREADS="1")
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    for library in LIBRARIES:
        importlib.import_module(library)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("faults", type=int, nargs="?", default=80, help="how many faults to plant")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sources", nargs="+", default=SOURCES, choices=SOURCES, help="where to plant them")
    parser.add_argument("--tests", nargs="+", default=TESTS, help="folders or files within tests/")
    parser.add_argument("--budget", type=float, default=3.0, help="seconds of tests for each fault")
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of the faults to try again")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the copy and the records between runs")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        enter_copy(options.keep or Path(scratch))
        tests = passing_tests(options.tests)
        faults = list(possible_faults(options.sources))
        random.Random(options.seed).shuffle(faults)
        counts = Counter()
        for number in options.only or range(min(options.faults, len(faults))):
            result = outcome(faults[number], tests, options.budget)
            counts[result] += 1
            print(f"{number:3} {result:9} {faults[number]}", flush=True)
    tally = ", ".join(f"{count} {result}" for result, count in counts.most_common())
    print(f"Planted {counts.total()} of {len(faults)} possible faults: {tally}.")


if __name__ == "__main__":
    main()
