import ast
import graphlib
from importlib.util import resolve_name

from cases import ROOT

PACKAGE = ROOT / "bayes_ss"
# From the bottom. A module imports from its own layer and those before it.
LAYERS = [
    "_version",
    "messages",
    "errors",
    "numerics",
    "output",
    "data",
    "data.reading",
    "families",
    "interference.integral",  # a part from a new batch is an integral of the same form as R
    "families.derived",
    "families.__init__",  # the families by name, which include the mixtures
    "interference",
    "model",
    "methods",
    "empirical",
    "simulation",
    "doubts",
    "frequentist",
    "bayes.exact",
    "bayes.mcmc",
    "bayes.pymc",
    "bayes",
    "ladder",
    "checks",
    "studies",
    "plots",
    "report",
    "api",
    "cli",
    "__init__",
    "__main__",
]
MODULES = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}


def layer(module):
    return LAYERS.index(max((name for name in LAYERS if f"{module}.".startswith(f"{name}.")), key=len))


def imports(module, source):
    """The package's modules that this source imports, at any depth of nesting and in either style."""
    package = f"bayes_ss.{module}".rpartition(".")[0]
    for node in ast.walk(ast.parse(source)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{base}.{alias.name}" for alias in node.names]
        for name in (f"{name}.".removeprefix("bayes_ss.") for name in names if name.split(".")[0] == "bayes_ss"):
            parent = name[:-1].rpartition(".")[0]
            options = (name[:-1], f"{name}__init__", parent, f"{parent}.__init__", "__init__")
            yield next(option for option in options if option in MODULES)


def upward(module, source):
    return [other for other in imports(module, source) if layer(other) > layer(module)]


def test_nothing_lies_loose_at_the_top():
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__", "_version", "errors"}


def test_imports_run_downward():
    found = {module: upward(module, path.read_text("utf-8")) for module, path in MODULES.items()}
    assert {module: others for module, others in found.items() if others} == {}


def test_an_upward_import_would_be_seen():
    assert upward("families.gamma", "def f():\n    from ..model import priors") == ["model.priors"]
    assert upward("bayes.exact.lines", "from ..posterior import Posterior") == ["bayes.posterior"]
    assert upward("model.priors", "import bayes_ss") == ["__init__"]


def test_no_modules_import_each_other():
    graph = {module: set(imports(module, path.read_text("utf-8"))) for module, path in MODULES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)
