"""The commands and the code that the manual and the help give, run as written. PARTWISE names the program.

Each page starts in a new folder of small stand-ins for the files that it names. Only the counts of processes and the
largest sizes are lowered. The batch scripts are run by `tests/slurm`.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUNS = re.compile(r"partwise |mpirun |srun |source <|launch/scaling |target/")
# These build, test or measure the program, or need a cluster.
OTHERS = re.compile(r"launch/(demo|test)|cargo |sbatch |module |ldd |export |\.ci/run|tests/|(PLANC=\S+ )?benches/run ")
SMALL_STUDY = "--rows 40 --columns 300 --iterations 3 --repeats 1 --processes 1,2 --algos did"
CODE = re.compile(r"^```(\w+)\n(.*?)^```$|^    (\S[^\n]*)$", re.MULTILINE | re.DOTALL)


def make_stand_ins(folder):
    random = np.random.default_rng(1)

    def planted(rows, columns):
        return random.gamma(0.3, size=(rows, 4)) @ random.gamma(0.3, size=(4, columns))

    def counts(rows, columns):
        return sp.csr_array(random.poisson(planted(rows, columns) + 0.05))

    for name, x in [("x", planted(90, 120) + random.random((90, 120))), ("day3", planted(60, 30))]:
        np.save(folder / name, x)
    np.save(folder / "faces", random.random((112 * 92, 18)))
    np.save(folder / "similarities", np.corrcoef(planted(30, 40) + random.random((30, 40))))
    for name, columns in [("counts", 80), ("more-counts", 9), ("day1", 20), ("day2", 25), ("ratings", 70)]:
        scipy.io.mmwrite(folder / f"{name}.mtx", counts(60, columns))
    table = pd.DataFrame(counts(40, 30).toarray()).add_prefix("gene", axis=1).add_prefix("cell", axis=0)
    for name, content in [("table.csv", table), ("counts.csv.gz", table), ("survey.csv", table.mask(table == 1))]:
        content.to_csv(folder / name)
    table.stack().loc[lambda ratings: ratings > 0].to_csv(folder / "ratings.csv", header=False)
    pd.DataFrame(np.subtract.outer(range(9), range(9)) ** 2, [*"abcdefghi"], [*"abcdefghi"]).to_csv(
        folder / "distances.csv"
    )
    cells = anndata.AnnData(counts(70, 50).astype("f4"))
    cells.var_names, cells.layers["counts"], cells.raw = [f"gene{j}" for j in range(50)], cells.X, cells.copy()
    for name in ("cells", "counts", "pbmc68k_reduced"):
        cells.write_h5ad(folder / f"{name}.h5ad")
    classes = np.arange(150) % 5
    edges = np.argwhere(random.random((150, 150)) < np.where(classes == classes[:, None], 0.4, 0.02))
    for name in ("edges", "email-Eu-core"):
        np.savetxt(folder / f"{name}.txt", edges, fmt="%d")
    np.savetxt(folder / "email-Eu-core-department-labels.txt", list(enumerate(classes)), fmt="%d")
    for corpus, documents in [("corpus", 60), ("new", 4)]:
        (folder / corpus).mkdir()
        for number, row in enumerate(counts(documents, 70).toarray()):
            (folder / corpus / f"{number}.txt").write_text("".join(f"word{j} " * n for j, n in enumerate(row)))


def steps(page):
    """The language and the text of each command and each block of code, in order."""
    for language, block, line in CODE.findall(page):
        if language in ("python", "r"):
            yield language, block
        elif language in ("sh", ""):
            yield from (("sh", command) for command in (block + line).splitlines() if RUNS.match(command))


def within_reach(command):
    command = re.sub(r"^srun \S+ ", "", re.sub(r"x1e\d", "x1e3", command))
    command = re.sub(r"^mpirun -np (\d+)", lambda found: f"launch/mpirun -np {2 + int(found[1]) % 3 % 2}", command)
    command = re.sub(r"^launch/scaling[^#]*", lambda found: f"{found[0]} {SMALL_STUDY} ", command)
    return shlex.quote(f"{ROOT}/") + command if command.startswith("launch/") else command


class Manual(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.program = Path(os.environ["PARTWISE"]).resolve()
        cls.stand_ins = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        make_stand_ins(cls.stand_ins)
        (cls.stand_ins / "target").symlink_to(cls.program.parent.parent)

    def follow(self, title, steps):
        """Takes the steps in one folder. A block of code is run after those before it in its language."""
        environment = os.environ | {"PATH": f"{self.program.parent}:{os.environ['PATH']}", "PARTWISE": self.program}
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(self.stand_ins, folder, symlinks=True, dirs_exist_ok=True)
            code = {"python": "", "r": ""}
            for language, text in steps:
                with self.subTest(title, step=text[:100]):
                    if language == "sh":
                        words = ["bash", "-ec", within_reach(text)]
                    elif language == "r" and not shutil.which("Rscript"):
                        self.skipTest("needs R")
                    else:
                        code[language] += text
                        Path(folder, "script").write_text(code[language])
                        words = [sys.executable if language == "python" else "Rscript", "script"]
                    ended = subprocess.run(
                        words, cwd=folder, env=environment, capture_output=True, text=True, timeout=240
                    )
                    self.assertEqual(ended.returncode, 0, ended.stderr)

    def help(self, *command):
        return subprocess.run([self.program, *command, "--help"], capture_output=True, text=True, check=True).stdout

    def test_the_pages_can_be_followed(self):
        found = {page.name: list(steps(page.read_text())) for page in PAGES}
        self.assertEqual({language for own in found.values() for language, _ in own}, {"sh", "python", "r"})
        for name, own in found.items():
            self.follow(name, own)

    def test_every_command_has_examples_that_work(self):
        commands = re.findall(r"^  ([a-z]+)  ", self.help().split("Options:")[0], re.MULTILINE)
        self.assertIn("nmf", commands)
        for command in [[], *([name] for name in commands if name != "help")]:
            lines = [line.strip() for line in self.help(*command).split("Examples:")[1].splitlines()]
            examples = [("sh", line) for line in lines if line and not line.startswith("#")]
            self.assertTrue(any(f"partwise {''.join(command)}" in line for _, line in examples), command)
            self.follow(f"{command} --help", examples)

    def test_no_command_on_a_page_is_passed_over(self):
        for page in PAGES:
            for language, block, line in CODE.findall(page.read_text()):
                for command in (block + line).splitlines() if language in ("sh", "") else []:
                    is_command = re.search(r"partwise |launch/|(^|\s)--\w", command)
                    self.assertTrue(RUNS.match(command) or OTHERS.match(command) or not is_command, command)

    def test_links_lead_to_pages_and_headings(self):
        for page in PAGES:
            for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
                path = page.parent / target if target else page
                self.assertTrue(path.exists(), f"{page.name}: {target}")
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else [""]
                anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
                self.assertIn(anchor, anchors, f"{page.name}: {target}")

    def test_completions_and_the_version_know_the_program(self):
        complete = "COMP_WORDS=(partwise nmf --ima); COMP_CWORD=2; _partwise partwise --ima nmf; echo $COMPREPLY"
        script = f'source <("$0" completions bash); {complete}; "$0" --version'
        shown = subprocess.run(["bash", "-c", script, self.program], capture_output=True, text=True).stdout
        self.assertRegex(
            shown, r"^--image-shape\npartwise \d.*\nMPI +.*MPI.*\nBLAS +OpenBLAS \d.*\nHDF5 +\d.*\nSIMD +\w+\n$"
        )


if __name__ == "__main__":
    unittest.main()
