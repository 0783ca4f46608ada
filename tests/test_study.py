"""The scaling study, as a user runs it. PARTWISE names the program."""

import csv
import subprocess
import tempfile
import unittest
from pathlib import Path

SCALING = Path(__file__).resolve().parent.parent / "launch" / "scaling"
SMALL = "--rows 40 --columns 300 -k 4 --iterations 5 --repeats 1 --processes 1,3 --algos did,dbcd"


class Study(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def study(self, flags=""):
        words = [SCALING, "-o", self.folder, *SMALL.split(), *flags.split()]
        return subprocess.run(words, capture_output=True, text=True, timeout=240)

    def table(self, name):
        with (self.folder / name).open() as file:
            return {(row["scaling"], row["algo"], row["processes"]): row for row in csv.DictReader(file)}

    def test_the_tables_follow_from_the_runs(self):
        ended = self.study()
        self.assertEqual(ended.returncode, 0, ended.stderr)
        runs, summary = self.table("runs.csv"), self.table("summary.csv")
        self.assertEqual((len(runs), runs.keys()), (8, summary.keys()))
        for scaling, columns, work in [("strong", "300", 1), ("weak", "900", 3)]:
            for algo, messages in [("did", 1), ("dbcd", 4)]:
                alone, run, point = runs[scaling, algo, "1"], runs[scaling, algo, "3"], summary[scaling, algo, "3"]
                self.assertEqual((run["columns"], float(run["messages"])), (columns, messages))
                speedup = work * float(alone["solve_seconds"]) / float(run["solve_seconds"])
                self.assertAlmostEqual(float(point["speedup"]), speedup)
                self.assertAlmostEqual(float(point["efficiency"]), speedup / 3)
        page = (self.folder / "report.html").read_text()
        self.assertEqual((page.count("<svg"), page.count("uniform:40x300 (40 × 300)")), (6, 2))
        self.assertIn(f"<td>{float(summary['weak', 'dbcd', '3']['efficiency']):.1%}</td>", page)
        self.assertIn("holds a study", self.study().stderr)

    def test_a_mistake_ends_it_at_once(self):
        for flags, phrase in [("-- --algo mu", "sets --algo itself"), ("-- --precison f32", "--precison")]:
            ended = self.study(flags)
            self.assertTrue(ended.returncode and phrase in ended.stderr and "run 2" not in ended.stderr, ended.stderr)
            self.assertEqual(list(self.folder.iterdir()), [])


if __name__ == "__main__":
    unittest.main()
