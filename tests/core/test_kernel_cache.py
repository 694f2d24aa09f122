"""Compiled kernels outlive a process, and nothing that happens to them stops a later one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import latentclusters as lc

CALLEE = "from .core._kernels import kernel\n\n@kernel\ndef inner(x):\n    return x + {}\n"
CALLER = """from .core._kernels import kernel
from ._callee import inner

@kernel
def outer(x):
    return 10 * inner(x)
"""
PROGRAM = "import sys; from latentclusters._caller import outer; print(outer(1), 'numba' in sys.modules)"
COMPILED, LOADED = "20 True", "20 False"


class Machine:
    """A home, a folder for temporary files, and an install of the package's core with two small kernels."""

    def __init__(self, folder):
        self.package, self.home, self.temporary = (
            folder / "site/latentclusters",
            folder / "home",
            folder / "tmp",
        )
        source = Path(lc.__file__).parent
        shutil.copytree(source / "core", self.package / "core", ignore=shutil.ignore_patterns("__pycache__"))
        for name, text in {"__init__": "", "_callee": CALLEE.format(1), "_caller": CALLER}.items():
            (self.package / f"{name}.py").write_text(text)
        self.home.mkdir()
        self.temporary.mkdir()

    def start(self, before="", **variables):
        kept = {k: v for k, v in os.environ.items() if k not in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR")}
        kept |= {"HOME": self.home, "TMPDIR": self.temporary, **variables}
        command = [sys.executable, "-B", "-c", f"{before}\n{PROGRAM}"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, cwd=self.package.parent, env=kept, text=True, **pipes)

    def run(self, before="", **variables):
        return printed(self.start(before, **variables))

    def block_home(self):
        """A file in its place stops the superuser too."""
        self.home.rmdir()
        self.home.touch()


def printed(process):
    output, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    return output.strip()


def files(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


@pytest.fixture
def machine(tmp_path):
    if os.name != "posix":
        pytest.skip("the home is set through HOME")
    return Machine(tmp_path)


def test_kernels_are_kept_in_the_home_and_nothing_in_the_install(machine):
    installed = files(machine.package)
    assert [machine.run(), machine.run()] == [COMPILED, LOADED]
    assert len(files(machine.home)) == 1
    assert files(machine.package) == installed and files(machine.temporary) == []


def test_the_user_may_choose_the_folder(machine, tmp_path):
    assert machine.run(NUMBA_CACHE_DIR=tmp_path / "chosen") == COMPILED
    assert len(files(tmp_path / "chosen")) == 1 and files(machine.home) == []


def test_an_edit_to_a_called_kernel_reaches_its_caller(machine):
    callee = machine.package / "_callee.py"
    machine.run()
    before = callee.stat()
    callee.write_text(CALLEE.format(2))
    os.utime(callee, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert machine.run() == "30 True"


def test_an_edit_during_a_run_leaves_no_stale_kernel(machine):
    edit = (
        f"import latentclusters._caller; open('latentclusters/_callee.py', 'w').write({CALLEE.format(2)!r})"
    )
    assert [machine.run(edit), machine.run()] == [COMPILED, "30 True"]


@pytest.mark.parametrize(
    "other",
    [
        "import numpy; numpy.__version__ += '.1'",
        "import numpy, platform, sys; sys.version += ' '",
        "import os; os.environ['NUMBA_CPU_NAME'] = 'generic'",
    ],
)
def test_other_versions_and_processors_compile_their_own(machine, other):
    assert [machine.run(), machine.run(other), machine.run()] == [COMPILED, COMPILED, LOADED]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:900] + bytes(64) + b"?" + data[965:],
    ],
    ids=["emptied", "cut short", "overwritten"],
)
def test_a_damaged_file_is_rebuilt(machine, damage):
    machine.run()
    for path in files(machine.home):
        path.write_bytes(damage(path.read_bytes()))
    assert [machine.run(), machine.run()] == [COMPILED, LOADED]


def test_first_runs_at_once(machine):
    processes = [machine.start() for _ in range(3)]
    assert {printed(process) for process in processes} <= {COMPILED, LOADED}
    assert machine.run() == LOADED and len(files(machine.home)) == 1


def test_a_read_only_install_and_no_home(machine):
    machine.block_home()
    folders = [machine.package, machine.package / "core"]
    for folder in folders:
        folder.chmod(0o555)
    try:
        assert [machine.run(), machine.run()] == [COMPILED, LOADED]
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert len(files(machine.temporary)) == 1


def test_a_spare_folder_that_others_can_write_is_not_used(machine):
    machine.block_home()
    (spare := machine.temporary / f"latentclusters-{os.getuid()}").mkdir()
    spare.chmod(0o777)
    assert [machine.run(), machine.run()] == [COMPILED, COMPILED]
    assert files(spare) == []


def test_only_the_latest_folders_are_kept(machine):
    machine.run()
    used = files(machine.home)[0].parent
    for age in range(10):
        (old := used.with_name(f"kernels-{age}")).mkdir()
        os.utime(old, (1e9 - age, 1e9 - age))
    (machine.package / "_callee.py").write_text(CALLEE.format(2))
    machine.run()
    left = {folder.name for folder in used.parent.iterdir()}
    assert len(left) == 8 and {used.name, "kernels-5"} <= left and "kernels-6" not in left


def test_a_whole_analysis_without_a_home(machine):
    """Its libraries keep caches too."""
    machine.block_home()
    program = "import latentclusters as lc; r = lc.load(r'{}'); r.plot(); print(len(r.diagnostics()) > 0)"
    saved = Path(__file__).parents[1] / "saved" / "fit.v1.lc"
    variables = {k: v for k, v in os.environ.items() if not k.startswith("XDG_")}
    variables |= {"HOME": machine.home, "TMPDIR": machine.temporary, "MPLBACKEND": "Agg"}
    done = subprocess.run([sys.executable, "-c", program.format(saved)], env=variables, capture_output=True)
    assert done.stdout.strip() == b"True", done.stderr
